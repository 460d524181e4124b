/** An error in the Core program, as opposed to one in the interpreter. */
class CoreError extends RuntimeException {
    private static final long serialVersionUID = 1;

    CoreError(String message) {
        super(message);
    }
}
