package grade_jvm;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.reflect.Method;
import java.util.Arrays;

/** Keeps {@code javac} loaded. An order is the folder that paths start with, and then its arguments. */
public final class Compiler {
    private Compiler() {}

    public static void main(String[] unused) throws Exception {
        Method compile =
                Class.forName("com.sun.tools.javac.Main").getMethod("compile", String[].class, PrintWriter.class);
        Orders orders = new Orders();
        while (true) {
            orders.await("tidy");
            orders.answer(0);
            String[] words = orders.await("run");
            StringWriter messages = new StringWriter();
            Object code = compile.invoke(null, Arrays.copyOfRange(words, 1, words.length), new PrintWriter(messages));
            System.err.print(messages.toString().replace(words[0] + "/", ""));
            orders.answer(code);
        }
    }
}
