// Core interpreter. Author: xcore01 (a sample login)

import java.io.IOException;

public class Main {
    public static void main(String[] args) throws IOException {
        try {
            Memory memory = new Memory();
            Runnable program = new Parser(new Scanner(args[0]), new Scanner(args[1]), memory).program();
            program.run();
        } catch (CoreError error) {
            System.out.println("ERROR: " + error.getMessage());
        }
    }
}
