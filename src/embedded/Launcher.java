import java.io.File;
import java.io.IOException;
import java.io.PrintStream;
import java.lang.reflect.Field;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.CountDownLatch;

/**
 * Runs IoTDB nodes in one JVM, on loopback, for as long as the parent keeps stdin open.
 *
 * <p>Arguments: the lock file, the log file, then "ConfigNode", "DataNode" or both. It locks the
 * folder, reports "locked", waits for a byte on stdin (the parent writes the configuration
 * meanwhile), starts the nodes and reports "ready". jvm.ts reads these reports.
 */
public final class Launcher {
  private static final Map<String, String> MAIN_CLASSES =
      Map.of(
          "ConfigNode", "org.apache.iotdb.confignode.service.ConfigNode",
          "DataNode", "org.apache.iotdb.db.service.DataNode");
  private static final long LOG_BYTES = 8 << 20;
  private static final long CLAIM_WAIT_MS = 2_000;
  private static final long EXIT_LIMIT_STARTING_MS = 2_000;
  private static final long EXIT_LIMIT_READY_MS = 30_000;

  private static final PrintStream parent = System.out;
  private static final Deque<Thread> nodeHooks = new ConcurrentLinkedDeque<>();
  private static final CountDownLatch configured = new CountDownLatch(1);
  private static volatile boolean ready;

  public static void main(String[] args) {
    try {
      FolderLock lock = new FolderLock(args[0]);
      Runtime.getRuntime().addShutdownHook(new Thread(() -> shutDown(lock), "launcher-shutdown"));
      startDaemon("launcher-parent-watch", Launcher::watchParent);
      if (!acquire(lock)) {
        report("in-use");
        Runtime.getRuntime().halt(1);
      }
      RotatingLog log = new RotatingLog(Path.of(args[1]), LOG_BYTES);
      System.setOut(new PrintStream(log, true, StandardCharsets.UTF_8));
      System.setErr(System.out);
      bindToLoopbackOnly();
      report("locked");
      configured.await();
      for (int i = 2; i < args.length; i++) startNode(args[i]);
      ready = true;
      report("ready");
    } catch (Throwable error) {
      error.printStackTrace();
      Runtime.getRuntime().halt(1);
    }
  }

  private static void report(String state) {
    parent.println("launcher: " + state);
  }

  private static boolean acquire(FolderLock lock) throws IOException, InterruptedException {
    if (!lock.claim(CLAIM_WAIT_MS)) return false;
    if (lock.use(0)) return true;
    report("waiting");
    return lock.use(EXIT_LIMIT_READY_MS + 5_000);
  }

  /** IoTDB binds the wildcard address whatever its settings say, so this makes it 127.0.0.1. */
  private static void bindToLoopbackOnly() throws Exception {
    Object addresses = field(InetAddress.class, "impl").get(null);
    field(addresses.getClass(), "anyLocalAddress").set(addresses, InetAddress.getByName("127.0.0.1"));
    if (!new InetSocketAddress(0).getAddress().isLoopbackAddress()) {
      throw new IllegalStateException("This Java cannot keep IoTDB on loopback; use Java 17");
    }
  }

  /** Exits when stdin closes, which happens whenever the parent ends, even by kill -9. */
  private static void watchParent() {
    try {
      while (System.in.read() >= 0) configured.countDown();
    } catch (IOException error) {
      error.printStackTrace();
    }
    System.exit(0);
  }

  /** Each node gets its own class loader, since both keep their state in the same singletons. */
  private static void startNode(String node) throws Exception {
    List<URL> classPath = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator)) {
      classPath.add(new File(entry).toURI().toURL());
    }
    ClassLoader loader =
        new URLClassLoader(classPath.toArray(new URL[0]), ClassLoader.getPlatformClassLoader());
    Thread.currentThread().setContextClassLoader(loader);
    loader
        .loadClass(MAIN_CLASSES.get(node))
        .getMethod("main", String[].class)
        .invoke(null, (Object) new String[] {"-s"});
    takeOverHook(node + "ShutdownHook");
  }

  /** The JVM would stop both nodes together, but the DataNode needs the ConfigNode while it stops. */
  private static void takeOverHook(String name) throws Exception {
    Class<?> registry = Class.forName("java.lang.ApplicationShutdownHooks");
    synchronized (registry) {
      Map<?, ?> hooks = (Map<?, ?>) field(registry, "hooks").get(null);
      if (hooks == null) throw new IllegalStateException("The JVM is already exiting");
      for (Object hook : hooks.keySet().toArray()) {
        if (hook.getClass().getSimpleName().equals(name)) {
          Runtime.getRuntime().removeShutdownHook((Thread) hook);
          nodeHooks.addFirst((Thread) hook);
        }
      }
    }
  }

  private static void shutDown(FolderLock lock) {
    startDaemon("launcher-exit-limit", Launcher::haltWhenOverdue);
    lock.giveUpClaim();
    for (Thread hook : nodeHooks) hook.run();
  }

  /** A node that failed to start can hang in its own shutdown hook. */
  private static void haltWhenOverdue() {
    try {
      Thread.sleep(ready ? EXIT_LIMIT_READY_MS : EXIT_LIMIT_STARTING_MS);
    } catch (InterruptedException error) {
      error.printStackTrace();
    }
    Runtime.getRuntime().halt(1);
  }

  private static void startDaemon(String name, Runnable work) {
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    thread.start();
  }

  private static Field field(Class<?> owner, String name) throws NoSuchFieldException {
    Field field = owner.getDeclaredField(name);
    field.setAccessible(true);
    return field;
  }
}
