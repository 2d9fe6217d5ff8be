using PolicyGate.Formats.Findings;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Linting;

/// <summary>A finding about a place in a file.</summary>
internal sealed record LintFinding(string File, int Line, Severity Severity, string Code, string Message)
{
    /// <summary>The name of the grant that it is about, if it is about one.</summary>
    public string? Grant { get; init; }

    public Finding Finding => new(Code, Message) { Severity = Severity };

    public static LintFinding Of(InputError error, string code, Severity severity = Severity.Error) =>
        new(error.File, error.Line, severity, code, error.Message);

    public static LintFinding Of(Finding finding, Manifest source) =>
        new(source.File, source.LineOf(finding.Field), finding.Severity, finding.Code, finding.Message);

    public override string ToString() => new InputError(File, Line, $"{Message} ({Code})").ToString();
}
