using PolicyGate.Cel.Libraries.Patterns;
using PolicyGate.Cel.Values;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;

namespace PolicyGate.Rules.ImagePolicies;

/// <summary>An OIDC issuer, and the subjects of it that may sign.</summary>
internal sealed class KeylessAuthority(JsonElement entry) : ImageAuthority
{
    public static readonly Shape Fields = Shape.Record(
        Shape.Word.Required("issuer", "The OIDC issuer, exactly."),
        Shape.Word.Optional("subject", "The certificate's email address or URI, exactly."),
        (Shape.Checked(PatternProblem) with { Minimum = 1, Maximum = 1000 }).Optional(
            "subjectPattern",
            "In place of subject: an RE2 pattern that must match the whole of it."
        )
    ) with
    {
        Check = keyless => keyless.Members().Count() == 2 ? null : "give either subject or subjectPattern",
    };

    private readonly string? _source = entry.Text("subjectPattern");
    private readonly Pattern? _pattern = entry.Text("subjectPattern") is { } source ? Whole(source) : null;

    public string Issuer { get; } = entry.Text("issuer")!;

    /// <summary>Null if it has a pattern.</summary>
    public string? Subject { get; } = entry.Text("subject");

    public bool Names(string subject) => _pattern?.Matches(subject, new()) ?? subject == Subject;

    public override string ToString() => $"{Subject ?? $"subjects like {_source}"} of {Issuer}";

    private static Pattern Whole(string source) => new(Re2Compiler.Compile($@"\A(?:{source})\z", new CostMeter()));

    /// <summary>It must compile alone too, or <c>a)|(b</c> would close the group and escape the anchors.</summary>
    private static string? PatternProblem(string source) =>
        new[] { source, $@"\A(?:{source})\z" }
            .Select(text => Pattern.Compile(text, new()))
            .FirstOrDefault(compiled => compiled.IsError)
            is { IsError: true } error
            ? error.ErrorMessage
            : null;
}
