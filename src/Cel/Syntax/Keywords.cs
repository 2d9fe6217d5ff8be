namespace PolicyGate.Cel.Syntax;

/// <summary>The words that cannot name a variable or a global function.</summary>
internal static class Keywords
{
    private static readonly HashSet<string> Words =
    [
        "true",
        "false",
        "null",
        "in",
        "as",
        "break",
        "const",
        "continue",
        "else",
        "for",
        "function",
        "if",
        "import",
        "let",
        "loop",
        "namespace",
        "package",
        "return",
        "var",
        "void",
        "while",
    ];

    public static bool Contains(string word) => Words.Contains(word);
}
