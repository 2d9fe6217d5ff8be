using System.Text;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Kubernetes.ControlPlane;

/// <summary>Writes CEL for an API server to evaluate. Whatever a name holds, it stays one string.</summary>
internal static class CelText
{
    public static string Quote(string text)
    {
        var quoted = new StringBuilder("'");
        foreach (var rune in text.EnumerateRunes())
        {
            var isPlain = rune.Value is >= ' ' and <= '~' and not ('\'' or '\\');
            quoted.Append(isPlain ? rune.ToString() : $"\\U{rune.Value:x8}");
        }

        return quoted.Append('\'').ToString();
    }

    /// <summary>True if the value is one of the texts.</summary>
    public static string In(string value, IEnumerable<string> texts) =>
        $"{value} in [{string.Join(", ", texts.Select(Quote))}]";

    /// <summary>True if the value is one of the names, or starts with one of the prefixes.</summary>
    public static string Matches(string value, IReadOnlyCollection<Segment> names)
    {
        var exact = names.Where(name => !name.IsPrefix).Select(name => name.Text).ToList();
        var tests = names.Where(name => name.IsPrefix).Select(name => $"{value}.startsWith({Quote(name.Text)})");
        return Any(exact.Count == 0 ? tests : tests.Prepend(In(value, exact)));
    }

    /// <summary>True if the request is for this subresource, or with an empty name for none.</summary>
    public static string IsSubResource(string name) =>
        $"(has(request.subResource) ? request.subResource : '') == {Quote(name)}";

    public static string Any(IEnumerable<string> tests) => Join(" || ", tests) ?? "false";

    public static string All(params IEnumerable<string?> tests) => Join(" && ", tests.OfType<string>()) ?? "true";

    private static string? Join(string symbol, IEnumerable<string> tests) =>
        tests.ToList() switch
        {
            [] => null,
            [var only] => only,
            var several => $"({string.Join(symbol, several)})",
        };
}
