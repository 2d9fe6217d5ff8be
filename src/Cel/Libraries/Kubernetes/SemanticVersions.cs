using PolicyGate.Cel.Libraries.Core;
using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Kubernetes;

/// <summary>Kubernetes' semver library.</summary>
internal static class SemanticVersions
{
    public static void Register(FunctionTable table)
    {
        table.Parsing("semver", "isSemver", [K.String], (a, _) => Parse(a[0].Text, normalize: false));
        table.Parsing("semver", "isSemver", [K.String, K.Bool], (a, _) => Parse(a[0].Text, a[1].IsTrue));
        table.Getter<SemanticVersion>("major", K.Semver, version => Operators.Integer(K.Int, version.Major));
        table.Getter<SemanticVersion>("minor", K.Semver, version => Operators.Integer(K.Int, version.Minor));
        table.Getter<SemanticVersion>("patch", K.Semver, version => Operators.Integer(K.Int, version.Patch));
        table.Comparisons<SemanticVersion>(K.Semver, SemanticVersion.Compare);
    }

    private static CelValue Parse(string text, bool normalize) =>
        (normalize ? SemanticVersion.ParseLoosely(text) : SemanticVersion.Parse(text)) is { } version
            ? CelValue.FromObject(K.Semver, version, text.Length)
            : Errors.Invalid("semantic version", text);
}
