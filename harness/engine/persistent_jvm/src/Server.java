package grade_jvm;

import java.io.DataInputStream;
import java.io.File;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;

/**
 * Runs a program's {@code main} again and again, each time from newly loaded classes. The
 * allowlist check has shown that they use nothing of the JDK that could outlast a run.
 *
 * <p>Its arguments are the folder of those classes, the main class, the class path to pretend, and
 * the bytes of stack that a run gets.
 */
public final class Server {
    /** A collection unloads the classes of past runs, and closes the files that they left open. */
    private static final int RUNS_BETWEEN_COLLECTIONS = 100;

    /** The supervisor removes this class's folder after the first answer. */
    private static final Class<?>[] LOADED_IN_TIME = {
        Run.class, Run.Over.class, Loader.class, Streams.Input.class, Streams.Output.class, Streams.Forwarder.class,
        HashOrder.class, CheckedMap.class, CheckedSet.class, CheckedCollectors.class,
        FixedMap.class, FixedSet.class, MapFactory.class, SetFactory.class
    };

    private Server() {}

    public static void main(String[] arguments) {
        try {
            System.setProperty("java.class.path", arguments[2]);
            serve(read(new File(arguments[0])), arguments[1], Long.parseLong(arguments[3]));
        } catch (Throwable trouble) {
            // The test gets a cold start.
            Runtime.getRuntime().halt(1);
        }
    }

    private static void serve(Map<String, byte[]> classes, String mainClass, long stackBytes) throws Exception {
        Orders orders = new Orders();
        Streams streams = new Streams();
        Run run = null;
        for (int count = 1; ; count++) {
            orders.await("tidy");
            if (run != null) {
                run.unwind();
                streams.flush();
            }
            if (!FileDescriptor.in.valid() || !FileDescriptor.out.valid() || !FileDescriptor.err.valid()) {
                throw new IOException("a standard stream was closed");
            }
            if (count % RUNS_BETWEEN_COLLECTIONS == 0) {
                System.gc();
            }
            orders.answer(0);

            String[] arguments = orders.await("run");
            streams.renew();
            run = new Run(new Loader(classes), mainClass, arguments, stackBytes);
            orders.answer(run.outcome());
        }
    }

    /** Each file is named after its class. */
    private static Map<String, byte[]> read(File folder) throws IOException {
        Map<String, byte[]> classes = new HashMap<>();
        for (File file : folder.listFiles()) {
            byte[] bytes = new byte[(int) file.length()];
            try (DataInputStream stream = new DataInputStream(new FileInputStream(file))) {
                stream.readFully(bytes);
            }
            classes.put(file.getName(), bytes);
        }
        return classes;
    }
}
