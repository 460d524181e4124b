public class WithJar {
    public static void main(String[] arguments) throws Exception {
        course.Course.begin();
        Main.main(arguments);
    }
}
