using System.Text.RegularExpressions;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Helm;

/// <summary>Helm does not say which value went where, so this looks for the one value that fits a field.</summary>
/// <param name="layers">The values, of which the last wins.</param>
internal sealed partial class ValueTrace(IReadOnlyList<Setting> layers)
{
    private const int MostValues = 100_000;

    /// <summary>Each value that no later layer replaces, under its names without list indexes.</summary>
    private readonly List<(string[] Names, Setting Value, int Layer)> _values =
    [
        .. layers
            .SelectMany((layer, index) => Within(layer, [], "").Take(MostValues).Select(each => (each, index)))
            .GroupBy(found => found.each.Key)
            .Select(same => same.Last())
            .Select(found => (found.each.Names, found.each.Value, found.index)),
    ];

    /// <param name="field">A field of a rendered object.</param>
    /// <param name="root">That object.</param>
    /// <param name="rendered">The field's line as it was rendered.</param>
    /// <param name="template">The template's line for it, if the template is a file.</param>
    public Place? Find(FieldPath field, Node root, string rendered, string? template)
    {
        if (root.At(field) is not { } value || value is Scalar && rendered.TrimEnd() == template?.TrimEnd())
            return null;

        // The line may name the values that it is made of.
        var named = Reference().Matches(template ?? "").Select(match => match.Groups[1].Value).ToHashSet();
        var parts = _values.FindAll(each =>
            named.Contains(string.Join('.', each.Names)) && IsPartOf(each.Value, value)
        );
        if (parts.Count > 0)
            return parts.MaxBy(each => each.Layer).Value.Place;

        // Otherwise toYaml copied it, and it has the same value under the same last names.
        var names = field.Steps().Select(step => step.Name).OfType<string>().Reverse().ToList();
        var best = _values
            .Where(each => each.Names.Length > 0 && each.Names[^1] == names.FirstOrDefault())
            .Where(each => Values.AreSame(each.Value.Node, value))
            .GroupBy(each => each.Names.Reverse().Zip(names).TakeWhile(pair => pair.First == pair.Second).Count())
            .MaxBy(equals => equals.Key)
            ?.DistinctBy(each => string.Join('.', each.Names))
            .ToList();
        return best is [var only] ? only.Value.Place : null;
    }

    private static bool IsPartOf(Setting part, Node value) =>
        Values.AreSame(part.Node, value)
        || value is Scalar { Value: string text }
            && part.Literal is { } piece
            && text.Contains(piece, StringComparison.Ordinal);

    private static IEnumerable<(string Key, string[] Names, Setting Value)> Within(
        Setting value,
        string[] names,
        string key
    ) =>
        value
            .Members.SelectMany(member => Within(member.Value, [.. names, member.Name], $"{key}\n{member.Name}"))
            .Concat(value.Items.SelectMany((item, index) => Within(item, names, $"{key}\n{index}")))
            .Prepend((key, names, value));

    [GeneratedRegex(@"\.Values\.([A-Za-z0-9_.]+)")]
    private static partial Regex Reference();
}
