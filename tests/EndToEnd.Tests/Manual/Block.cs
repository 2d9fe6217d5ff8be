namespace PolicyGate.EndToEnd.Tests.Manual;

/// <summary>A fenced block of the manual. CONTRIBUTING.md says what each language and marker means.</summary>
/// <param name="Place">Its page and line.</param>
/// <param name="Language">The word after its opening fence.</param>
/// <param name="Text">Its content.</param>
/// <param name="Marker">The comment on the line above it, or nothing.</param>
internal sealed record Block(string Place, string Language, string Text, string Marker)
{
    private const string NotRun = "not run: ";
    private const string OutputOf = "output of: ";
    private const string WithinMoments = "within moments";
    private const string InPods = "needs a running pod";

    private static readonly string[] Languages = ["sh", "text", "json", "yaml", "cel", "mermaid"];

    private static readonly string[] ReasonsNotToRun =
    [
        "builds the project",
        "needs a key service",
        "needs hosted CI",
        "needs your repository",
        "serves until it is stopped",
    ];

    public bool IsRun => Marker == "" || IsRepeated || NeedsPod || Source is not null;

    public bool IsRepeated => Marker is WithinMoments or $"{InPods}, {WithinMoments}";

    /// <summary>Only the pod tests run it.</summary>
    public bool NeedsPod => Marker is InPods or $"{InPods}, {WithinMoments}";

    public bool IsOutput => Language is "text" or "json";

    /// <summary>The command whose output this is, where that is not the block before.</summary>
    public string? Source => Marker.StartsWith(OutputOf, StringComparison.Ordinal) ? Marker[OutputOf.Length..] : null;

    /// <summary>What a reader would type, if the tests type it too.</summary>
    public string? Script => Source ?? (IsRun && Language == "sh" ? Text : null);

    /// <summary>Where a reader is told to save it.</summary>
    public string? File => Language == "yaml" && Text.StartsWith("# ", StringComparison.Ordinal) ? Lines[0][2..] : null;

    public string[] Lines => Text.TrimEnd('\n').Split('\n');

    /// <summary>False for a block that would otherwise go untested by a slip of the pen.</summary>
    public bool IsUnderstood =>
        Languages.Contains(Language) && (IsRun || ReasonsNotToRun.Any(reason => Marker == NotRun + reason));
}
