using System.Text;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.GitHubAction.Reports;

namespace PolicyGate.Cli.Shell;

internal enum TextStyle
{
    None = 0,
    Bold = 1,
    Dim = 2,
    Red = 31,
    Green = 32,
    Yellow = 33,
}

/// <summary>Results go to standard output and everything else to standard error. Lines are escaped on the way.</summary>
internal static class Terminal
{
    private static readonly bool WantsColour =
        string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"))
        && Environment.GetEnvironmentVariable("TERM") != "dumb";

    private static readonly StreamWriter Output = new(Console.OpenStandardOutput(), new UTF8Encoding(false), 1 << 16);

    public static Stream Input => Console.OpenStandardInput();

    /// <summary>For a transcript, whose lines must stay in order when it is piped.</summary>
    public static bool NotesAreOutput { get; set; }

    /// <summary>A document, whose own format does the escaping.</summary>
    public static void Document(string text) => Output.Write(text);

    public static void Json(JsonNode json) => Output.Write(json.ToText(indented: true) + "\n");

    public static void Line(string text = "", TextStyle style = TextStyle.None) => Line((text, style));

    public static void Line(params ReadOnlySpan<(string Text, TextStyle Ink)> parts)
    {
        var line = new StringBuilder();
        foreach (var (text, style) in parts)
            line.Append(Paint(text, style, Console.IsOutputRedirected));
        Output.Write(WorkflowCommands.Defuse(line.ToString()));
        Output.Write('\n');
    }

    /// <summary>Rows with their columns lined up.</summary>
    public static void Table(IReadOnlyList<string[]> rows)
    {
        var widths = Enumerable.Range(0, rows[0].Length).Select(column => rows.Max(row => row[column].Length)).ToList();
        foreach (var row in rows)
            Line(string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd());
    }

    public static void Note(string text)
    {
        if (NotesAreOutput)
            Line(text);
        else
            Aside("", TextStyle.None, text);
    }

    public static void Warning(string text) => Aside("warning: ", TextStyle.Yellow, text);

    public static void Error(string text) => Aside("error: ", TextStyle.Red, text);

    public static void Flush() => Output.Flush();

    /// <summary>Asks without echo. Null if there is nobody to ask.</summary>
    public static string? AskSecret(string prompt)
    {
        if (Console.IsInputRedirected)
            return null;
        Console.Error.Write(Prose.Printable(prompt));
        var secret = new StringBuilder();
        for (ConsoleKeyInfo key; (key = Console.ReadKey(intercept: true)).Key != ConsoleKey.Enter;)
        {
            if (key.Key == ConsoleKey.Backspace)
                secret.Length = Math.Max(0, secret.Length - 1);
            else if (!char.IsControl(key.KeyChar))
                secret.Append(key.KeyChar);
        }

        Console.Error.WriteLine();
        return secret.ToString();
    }

    private static void Aside(string label, TextStyle style, string text)
    {
        Flush();
        Console.Error.WriteLine(
            WorkflowCommands.Defuse(Paint(label, style, Console.IsErrorRedirected) + Prose.Printable(text))
        );
    }

    private static string Paint(string text, TextStyle style, bool redirected) =>
        style != TextStyle.None && WantsColour && !redirected
            ? $"\e[{(int)style}m{Prose.Printable(text)}\e[0m"
            : Prose.Printable(text);
}
