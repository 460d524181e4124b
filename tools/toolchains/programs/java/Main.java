import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.Base64;
import java.util.Scanner;

public class Main {
    public static void main(String[] arguments) throws Exception {
        Scanner input = new Scanner(System.in);
        String behaviour = input.next();
        int sum = 0;
        while (input.hasNextInt()) sum += input.nextInt();

        switch (behaviour) {
            case "sum":
                System.out.println(sum);
                break;
            case "library":
                byte[] digest = MessageDigest.getInstance("SHA-256").digest(behaviour.getBytes());
                System.out.println(Base64.getEncoder().encodeToString(digest));
                break;
            case "tempfile":
                Path path = Files.write(Files.createTempFile("sample", null), "kept".getBytes());
                System.out.println(Files.readAllLines(path).get(0));
                Files.delete(path);
                break;
            case "rename":
                File renamed = new File("renamed.txt");
                System.out.println(File.createTempFile("sample", null).renameTo(renamed) && renamed.delete());
                break;
            case "heap":
                byte[][] mebibytes = new byte[200 * 16][1 << 16];
                System.out.println(mebibytes.length);
                break;
            case "child":
                new ProcessBuilder("echo", "child").inheritIO().start().waitFor();
                break;
            case "user":
                System.out.println(System.getProperty("user.name").equals("?") ? "nameless" : "named");
                break;
            case "exit":
                System.exit(7);
                break;
            default:
                throw new IllegalArgumentException(behaviour);
        }
    }
}
