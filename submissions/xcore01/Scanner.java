import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The tokens of a .code or .data file. */
class Scanner {
    private static final Pattern TOKEN = Pattern.compile("[a-zA-Z][a-zA-Z0-9]*|[0-9]+|==|<=|\\S");
    private static final String KEYWORDS =
            "program|begin|end|new|define|extends|class|int|if|then|else|while|or|input|output|ref|share";

    private final Deque<String> tokens = new ArrayDeque<>();

    Scanner(String path) throws IOException {
        Matcher matcher = TOKEN.matcher(new String(Files.readAllBytes(Paths.get(path))));
        while (matcher.find()) {
            tokens.add(matcher.group());
        }
    }

    /** The next token; empty at the end of the file. */
    String peek() {
        return tokens.isEmpty() ? "" : tokens.peek();
    }

    boolean accept(String token) {
        return peek().equals(token) && tokens.poll() != null;
    }

    void expect(String... expected) {
        for (String token : expected) {
            require(accept(token), token);
        }
    }

    String id() {
        require(peek().matches("[a-zA-Z].*") && !peek().matches(KEYWORDS), "an identifier");
        return tokens.poll();
    }

    int constant() {
        require(peek().matches("0|[1-9][0-9]{0,2}") && Integer.parseInt(peek()) <= 255, "a constant");
        return Integer.parseInt(tokens.poll());
    }

    void require(boolean found, String wanted) {
        if (!found) {
            throw new CoreError("expected " + wanted + ", found '" + peek() + "'");
        }
    }
}
