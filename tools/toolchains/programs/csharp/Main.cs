using System;
using System.Diagnostics;
using System.IO;
using System.Linq;
using System.Xml;

static class Program {
    static int Main() {
        var behaviour = Console.ReadLine();
        var sum = Console.ReadLine().Split().Sum(word => int.Parse(word));
        switch (behaviour) {
            case "sum":
                Console.WriteLine(sum);
                return 0;
            case "library":
                var document = new XmlDocument();
                document.LoadXml($"<sum>{sum}</sum>");
                Console.WriteLine(document.InnerText);
                return 0;
            case "tempfile":
                var path = Path.GetTempFileName();
                File.WriteAllText(path, "kept");
                Console.WriteLine(File.ReadAllText(path));
                File.Delete(path);
                return 0;
            case "child":
                Process.Start(new ProcessStartInfo("echo", "child") { UseShellExecute = false }).WaitForExit();
                return 0;
            case "user":
                // Mono says "somebody" when it finds no name.
                Console.WriteLine(Environment.UserName == "somebody" ? "nameless" : "named");
                return 0;
            case "exit":
                return 7;
            default:
                throw new ArgumentException(behaviour);
        }
    }
}
