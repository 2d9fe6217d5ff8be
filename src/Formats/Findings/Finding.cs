using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Formats.Findings;

/// <summary>Only an error denies. A warning is shown to the requester, and info is only recorded.</summary>
internal enum Severity
{
    Error,
    Warning,
    Info,
}

internal sealed record Finding(string Code, string Message)
{
    public Severity Severity { get; init; }

    public string? Rule { get; init; }

    /// <summary>The part of the object that a rule found it in, such as "container app".</summary>
    public string? About { get; init; }

    /// <summary>The offending field of the request's object.</summary>
    public FieldPath? Field { get; init; }

    public ImmutableArray<Detail> Details { get; init; } = [];

    public Finding Under(Enforcement enforcement) =>
        enforcement switch
        {
            _ when Severity != Severity.Error => this,
            Enforcement.Warn => this with { Severity = Severity.Warning },
            Enforcement.Audit => this with { Severity = Severity.Info },
            _ => this,
        };

    /// <summary>The code and message, safe to print on one line.</summary>
    public string Headline =>
        Prose.Printable(
            Rule is null ? $"{Code}: {Message}" : $"{Code} ({Rule}{(About is null ? "" : ", " + About)}): {Message}"
        );
}

/// <summary>A labelled line below a finding's message.</summary>
internal sealed record Detail(string Label, string Text)
{
    public const string Asked = "asked";
    public const string Grant = "grant";
    public const string SetBy = "set by";
    public const string Waiver = "waiver";
    public const string Note = "note";
    public const string Next = "next";

    public override string ToString() => Prose.Printable($"{Label,-8} {Text}");
}
