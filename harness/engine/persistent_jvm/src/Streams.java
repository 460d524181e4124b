package grade_jvm;

import java.io.BufferedInputStream;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;

/** Gives each run standard streams that it may close, and that hold nothing of another run. */
final class Streams {
    private final InputStream input = new Input();
    private final PrintStream output = System.out;
    private final PrintStream errors = System.err;

    void renew() throws IOException {
        System.setIn(new BufferedInputStream(input));
        System.setOut(new Output(output, encodingOf("stdout")));
        System.setErr(new Output(errors, encodingOf("stderr")));
    }

    /** Discards the buffered output that a JVM would have lost as it exited. */
    void flush() {
        output.flush();
        errors.flush();
    }

    private static String encodingOf(String stream) {
        String before19 = System.getProperty("sun." + stream + ".encoding", Charset.defaultCharset().name());
        return System.getProperty(stream + ".encoding", before19);
    }

    static final class Input extends FileInputStream {
        Input() {
            super(FileDescriptor.in);
        }

        @Override
        public void close() {}
    }

    /** Leaves the frame of {@link Run} out of stack traces, which are printed as objects. */
    static final class Output extends PrintStream {
        private static final String OWN_FRAME = "at " + Run.class.getName() + ".run(";
        private static final String MORE_START = "\t... ";
        private static final String MORE_END = " more";

        Output(PrintStream real, String encoding) throws IOException {
            super(new Forwarder(real), false, encoding);
        }

        @Override
        public void println(Object item) {
            String line = String.valueOf(item);
            if (line == null || !line.startsWith("\t")) {
                println(line);
            } else if (line.endsWith(MORE_END) && line.matches("\t+\\.\\.\\. \\d{1,9} more")) {
                int start = line.indexOf(MORE_START) + MORE_START.length();
                int frames = Integer.parseInt(line.substring(start, line.length() - MORE_END.length())) - 1;
                if (frames > 0) {
                    println(line.substring(0, start) + frames + MORE_END);
                }
            } else if (!line.trim().startsWith(OWN_FRAME)) {
                // The trace passes through the main class's initialiser.
                if (line.contains("java.lang.Class.forName")) {
                    throw Run.abandon(Run.IN_DOUBT);
                }
                println(line);
            }
        }
    }

    /** The real stream decides when to flush, as it would in a cold start. */
    static final class Forwarder extends OutputStream {
        private final PrintStream real;

        Forwarder(PrintStream real) {
            this.real = real;
        }

        @Override
        public void write(int value) {
            real.write(value);
        }

        @Override
        public void write(byte[] bytes, int offset, int length) {
            // A cold start never names our classes. Here a stack trace can, and so can the message of a
            // ClassCastException, which names a checked table or the class loader.
            if (new String(bytes, offset, length, StandardCharsets.ISO_8859_1).contains("grade_jvm.")) {
                throw Run.abandon(Run.IN_DOUBT);
            }
            real.write(bytes, offset, length);
        }

        @Override
        public void flush() {
            real.flush();
        }

        @Override
        public void close() {
            real.flush();
        }
    }
}
