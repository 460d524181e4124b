import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.IntSupplier;

/** Recursive descent. Each method parses one nonterminal and returns the code that executes it. */
class Parser {
    private final Scanner code;
    private final Scanner data;
    private final Memory memory;

    Parser(Scanner code, Scanner data, Memory memory) {
        this.code = code;
        this.data = data;
        this.memory = memory;
    }

    Runnable program() {
        code.expect("program");
        List<Runnable> parts = new ArrayList<>();
        while (!code.accept("begin")) {
            parts.add(declaration());
        }
        parts.add(statementsUntil("end"));
        code.require(code.peek().isEmpty(), "the end of the file");
        return () -> parts.forEach(Runnable::run);
    }

    private Runnable statementsUntil(String closer) {
        List<Runnable> statements = new ArrayList<>();
        do {
            statements.add(statement());
        } while (!code.accept(closer));
        return () -> memory.inNewScope(statements);
    }

    private Runnable block() {
        code.expect("{");
        return statementsUntil("}");
    }

    private Runnable declaration() {
        boolean isRef = code.accept("ref");
        code.require(isRef || code.accept("int"), "a declaration");
        List<String> names = new ArrayList<>();
        do {
            names.add(code.id());
        } while (code.accept(","));
        code.expect(";");
        return () -> names.forEach(name -> memory.declare(name, isRef));
    }

    private Runnable statement() {
        if (code.peek().matches("int|ref")) {
            return declaration();
        }
        if (code.accept("if")) {
            BooleanSupplier condition = condition();
            code.expect("then");
            Runnable then = block();
            Runnable otherwise = code.accept("else") ? block() : () -> { };
            return () -> (condition.getAsBoolean() ? then : otherwise).run();
        }
        if (code.accept("while")) {
            BooleanSupplier condition = condition();
            Runnable body = block();
            return () -> {
                while (condition.getAsBoolean()) {
                    body.run();
                }
            };
        }
        if (code.accept("output")) {
            code.expect("(");
            IntSupplier value = expression();
            code.expect(")", ";");
            return () -> System.out.println(value.getAsInt());
        }
        return assignment();
    }

    private Runnable assignment() {
        String target = code.id();
        code.expect("=");
        if (code.accept("new")) {
            code.expect("class", ";");
            return () -> memory.allocate(target);
        }
        if (code.accept("share")) {
            String source = code.id();
            code.expect(";");
            return () -> memory.share(target, source);
        }
        if (code.accept("input")) {
            code.expect("(", ")", ";");
            return () -> {
                data.require(!data.peek().isEmpty(), "another value in the data file");
                memory.store(target, data.constant());
            };
        }
        IntSupplier value = expression();
        code.expect(";");
        return () -> memory.store(target, value.getAsInt());
    }

    private BooleanSupplier condition() {
        if (code.accept("!")) {
            code.expect("(");
            BooleanSupplier inner = condition();
            code.expect(")");
            return () -> !inner.getAsBoolean();
        }
        BooleanSupplier first = comparison();
        if (!code.accept("or")) {
            return first;
        }
        BooleanSupplier rest = condition();
        return () -> first.getAsBoolean() || rest.getAsBoolean();
    }

    private BooleanSupplier comparison() {
        IntSupplier left = expression();
        String relation = code.peek();
        code.require(code.accept("==") || code.accept("<") || code.accept("<="), "a comparison");
        IntSupplier right = expression();
        return () -> {
            int x = left.getAsInt();
            int y = right.getAsInt();
            return relation.equals("==") ? x == y : relation.equals("<") ? x < y : x <= y;
        };
    }

    private IntSupplier expression() {
        IntSupplier result = term();
        while (code.peek().matches("[+-]")) {
            int sign = code.peek().equals("+") ? 1 : -1;
            code.expect(code.peek());
            IntSupplier left = result;
            IntSupplier right = term();
            result = () -> left.getAsInt() + sign * right.getAsInt();
        }
        return result;
    }

    private IntSupplier term() {
        IntSupplier left = factor();
        if (!code.accept("*")) {
            return left;
        }
        IntSupplier right = term();
        return () -> left.getAsInt() * right.getAsInt();
    }

    private IntSupplier factor() {
        if (code.accept("(")) {
            IntSupplier inner = expression();
            code.expect(")");
            return inner;
        }
        if (code.peek().matches("[0-9]+")) {
            int constant = code.constant();
            return () -> constant;
        }
        String name = code.id();
        return () -> memory.load(name);
    }
}
