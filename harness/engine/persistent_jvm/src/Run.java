package grade_jvm;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.WrongMethodTypeException;
import java.lang.reflect.Method;
import java.util.concurrent.CountDownLatch;

/** One run of the program, on a thread that looks like the main thread of a new JVM. */
public final class Run extends Thread {
    static final String IN_DOUBT = "in doubt";
    static final String HASH_ORDER = "hash order";
    private static final String UNFIT = "unfit";
    private static final long UNWINDING_MILLISECONDS = 500;

    private final String mainClass;
    private final String[] arguments;
    private final CountDownLatch ended = new CountDownLatch(1);
    private final CountDownLatch judged = new CountDownLatch(1);
    private Object outcome;

    /** Takes the thread out of a program that has called {@code System.exit}. */
    static final class Over extends Error {
        private static final long serialVersionUID = 1;

        Over() {
            super(null, null, false, false);
        }
    }

    Run(ClassLoader loader, String mainClass, String[] arguments, long stackBytes) {
        super(null, null, "main", stackBytes);
        setContextClassLoader(loader);
        this.mainClass = mainClass;
        this.arguments = arguments;
    }

    /**
     * What the program calls in place of {@code System.exit}. No {@code finally} of its own runs until
     * all that it has printed and written has been taken.
     */
    public static void exit(int code) throws InterruptedException {
        Run run = (Run) currentThread();
        run.end(code & 0xff);
        run.judged.await();
        throw new Over();
    }

    /** Ends the present run without a result. The supervisor then ends this JVM, and starts the test cold. */
    static Error abandon(String reason) {
        Run run = (Run) currentThread();
        run.end(reason);
        return new Over();
    }

    /** Runs the program, and gives its exit code or why there is none. */
    Object outcome() throws InterruptedException {
        start();
        ended.await();
        return outcome;
    }

    /** Returns only if none of the program runs any longer. */
    void unwind() throws InterruptedException {
        judged.countDown();
        join(UNWINDING_MILLISECONDS);
        if (isAlive()) {
            throw new IllegalStateException("the program runs on");
        }
    }

    @Override
    public void run() {
        MethodHandle main;
        try {
            Method method = getContextClassLoader().loadClass(mainClass).getMethod("main", String[].class);
            method.setAccessible(true);
            // Unlike reflection, a handle leaves no frames in a stack trace.
            main = MethodHandles.lookup().unreflect(method);
        } catch (Throwable trouble) {
            end(UNFIT);
            return;
        }
        try {
            // Calling main would initialise only the class that declares it, which may be a superclass.
            Class.forName(mainClass, true, getContextClassLoader());
        } catch (Throwable trouble) {
            // The launcher has its own way of reporting this.
            end(IN_DOUBT);
            return;
        }
        try {
            main.invokeExact(arguments);
            end(0);
        } catch (WrongMethodTypeException notAStaticMain) {
            end(UNFIT);
        } catch (LinkageError | VirtualMachineError | SecurityException trouble) {
            // The persistent JVM may have caused these errors, and may be broken by them.
            end(IN_DOUBT);
        } catch (Throwable uncaught) {
            report(uncaught);
        }
    }

    private void report(Throwable uncaught) {
        try {
            if (ended.getCount() > 0) {
                System.err.print("Exception in thread \"main\" ");
                uncaught.printStackTrace();
            }
            end(1);
        } catch (Throwable trouble) {
            end(IN_DOUBT);
        }
    }

    private void end(Object outcome) {
        if (ended.getCount() > 0) {
            this.outcome = outcome;
            ended.countDown();
        }
    }
}
