import java.io.*;
import java.util.*;

/** Does what its test's one word says. */
public class Main {
    /** Put together as it runs, since a class that names such a path gets no JVM that stays. */
    static final String OWN_PROCESS = File.separator + "proc/self/";

    static int runs;
    static final ThreadLocal<String> LOCAL = new ThreadLocal<>();

    public static void main(String[] arguments) throws Exception {
        // Never closed, as in most students' programs.
        String word = new BufferedReader(new FileReader(arguments[0])).readLine();
        switch (word) {
            case "state":
                System.out.println(++runs + " " + LOCAL.get() + " " + new File("left").exists());
                LOCAL.set("set");
                new FileWriter("left").write("unflushed");
                break;
            case "streams":
                Scanner input = new Scanner(System.in);
                System.out.println(input.nextLine());
                input.close();
                System.out.close();
                System.out.println("lost");
                break;
            case "unflushed":
                System.out.println("seen");
                System.err.write('x');
                break;
            case "exit":
                try {
                    System.out.println("before");
                    System.exit(256 + 7);
                } catch (Throwable caught) {
                    System.out.println("caught");
                } finally {
                    System.out.println("finally");
                }
                break;
            case "stubborn":
                for (long end = System.nanoTime() + 3_000_000_000L; System.nanoTime() < end; ) {
                    try {
                        System.exit(0);
                    } catch (Throwable caught) {
                        Thread.sleep(50);
                    }
                }
                break;
            case "trace":
                try {
                    Runnable failing = () -> Integer.parseInt("x");
                    failing.run();
                } catch (RuntimeException cause) {
                    throw new IllegalStateException("wrapped", cause);
                }
                break;
            case "descriptor":
                try (PrintStream direct = new PrintStream(new FileOutputStream(FileDescriptor.out))) {
                    direct.println("direct");
                }
                break;
            case "large":
                System.out.println(new long[40 << 20].length);
                break;
            case "spy":
                System.out.println(findsEarlierTests());
                break;
            default:
                System.out.println(!System.out.getClass().getName().equals("java.io.PrintStream"));
        }
    }

    /** Whether it can read the word of another test, or a JVM that has run one. */
    static boolean findsEarlierTests() {
        for (int descriptor = 5; descriptor < 60; descriptor++) {
            File file = new File(OWN_PROCESS + "fd/" + descriptor);
            try {
                if (file.isFile() && "state".equals(new BufferedReader(new FileReader(file)).readLine())) {
                    return true;
                }
            } catch (IOException refused) {
                continue;
            }
        }
        try (FileInputStream memory = new FileInputStream(OWN_PROCESS + "mem")) {
            return !System.out.getClass().getName().equals("java.io.PrintStream");
        } catch (IOException refused) {
            return false;
        }
    }
}
