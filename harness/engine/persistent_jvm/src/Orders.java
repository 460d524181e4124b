package grade_jvm;

import java.io.DataInputStream;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** The line to the supervisor. {@code Server} in the sandbox crate describes what is said on it. */
final class Orders {
    private final DataInputStream orders;
    private final OutputStream answers;
    private String[] words;

    Orders() throws IOException {
        orders = new DataInputStream(new FileInputStream("/proc/self/fd/3"));
        answers = new FileOutputStream("/proc/self/fd/4");
    }

    /** Waits for the next order, which must be of this kind, and gives its arguments. */
    String[] await(String kind) throws IOException {
        byte[] text = new byte[orders.readInt()];
        orders.readFully(text);
        words = new String(text, StandardCharsets.UTF_8).split("\0", -1);
        if (!words[0].equals(kind)) {
            throw new IOException("an order is out of turn");
        }
        return Arrays.copyOfRange(words, 2, words.length - 1);
    }

    void answer(Object answer) throws IOException {
        answers.write((words[1] + " " + answer + "\n").getBytes(StandardCharsets.UTF_8));
    }
}
