import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;

/** A log that keeps one older file. The JVM writes it directly, so a busy or dead parent cannot block it. */
final class RotatingLog extends OutputStream {
  private final Path file;
  private final long maxBytes;
  private OutputStream out;
  private long size;

  RotatingLog(Path file, long maxBytes) throws IOException {
    this.file = file;
    this.maxBytes = maxBytes;
    open();
  }

  private void open() throws IOException {
    out = new FileOutputStream(file.toFile(), true);
    size = Files.size(file);
  }

  @Override
  public void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public synchronized void write(byte[] bytes, int offset, int length) throws IOException {
    if (size + length > maxBytes) {
      out.close();
      try {
        Files.move(file, Path.of(file + ".1"), StandardCopyOption.REPLACE_EXISTING);
      } finally {
        open();
      }
    }
    out.write(bytes, offset, length);
    size += length;
  }
}
