import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;

/**
 * Two operating system locks on one file. They end with the process, so they cannot go stale. The
 * CLAIM lock is released when the JVM begins to exit, and the USE lock when it is gone. So a new JVM
 * can tell whether the folder belongs to a running IoTDB, or to one that it only has to wait for.
 */
final class FolderLock {
  private static final int CLAIM = 0;
  private static final int USE = 1;
  private static final long POLL_MS = 50;

  private final FileChannel channel;
  private volatile FileLock claim;

  FolderLock(String file) throws IOException {
    channel = new RandomAccessFile(file, "rw").getChannel();
  }

  boolean claim(long waitMs) throws IOException, InterruptedException {
    claim = lock(CLAIM, waitMs);
    return claim != null;
  }

  boolean use(long waitMs) throws IOException, InterruptedException {
    return lock(USE, waitMs) != null;
  }

  void giveUpClaim() {
    try {
      if (claim != null) claim.release();
    } catch (IOException error) {
      error.printStackTrace();
    }
  }

  private FileLock lock(int position, long waitMs) throws IOException, InterruptedException {
    for (long waited = 0; ; waited += POLL_MS) {
      FileLock lock = channel.tryLock(position, 1, false);
      if (lock != null || waited >= waitMs) return lock;
      Thread.sleep(POLL_MS);
    }
  }
}
