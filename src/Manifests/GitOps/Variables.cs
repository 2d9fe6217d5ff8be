using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.GitOps;

/// <summary>Flux's <c>${VAR}</c>, with the string functions that it takes from bash.</summary>
/// <param name="values">The variables.</param>
/// <param name="isComplete">
/// Whether there can be no others. If there can, an unknown one with no default stays as it is.
/// </param>
internal sealed class Variables(IReadOnlyDictionary<string, string> values, bool isComplete)
{
    private const int Deepest = 16;

    /// <summary>Those that were used, and that only the cluster can know.</summary>
    public SortedSet<string> Unknown { get; } = new(StringComparer.Ordinal);

    public static string NameAtStartOf(string text) =>
        string.Concat(text.TakeWhile(c => char.IsLetterOrDigit(c) || c == '_'));

    /// <summary>Throws <see cref="FormatException"/> for what Flux could not read either.</summary>
    public string Substitute(string text) => Substitute(text, 0);

    private string Substitute(string text, int depth)
    {
        var result = new StringBuilder();
        for (var at = 0; at < text.Length; at++)
        {
            if (text[at] != '$' || at + 1 == text.Length || text[at + 1] is not ('$' or '{'))
            {
                result.Append(text[at]);
            }
            else if (text[++at] == '$')
            {
                result.Append('$');
            }
            else
            {
                var end =
                    depth < Deepest ? EndOf(text, at) : throw new FormatException("variables are nested too deeply");
                result.Append(Expand(text[(at + 1)..end], depth + 1));
                at = end;
            }

            if (result.Length > InputFiles.LargestFile)
                throw new FormatException($"the result is larger than the limit of {InputFiles.LargestFile >> 20} MiB");
        }

        return result.ToString();
    }

    private static int EndOf(string text, int opening)
    {
        for (int at = opening + 1, open = 1; at < text.Length; at++)
        {
            open +=
                text[at] == '}' ? -1
                : text[at] == '{' && text[at - 1] == '$' ? 1
                : 0;
            if (open == 0)
                return at;
        }

        throw new FormatException("a ${ has no closing brace");
    }

    private string Expand(string expression, int depth)
    {
        var body = expression.StartsWith('#') ? expression[1..] : expression;
        var name = NameAtStartOf(body);
        var function = body[name.Length..];
        var fallback =
            function is [':', '=' or '-' or '?' or '+', ..] ? function[2..]
            : function is ['=' or '-', ..] ? function[1..]
            : null;
        if (!values.TryGetValue(name, out var value) && !isComplete)
        {
            Unknown.Add(name);
            if (fallback is null)
                return $"${{{expression}}}";
        }

        value ??= "";
        return name == "" ? throw new FormatException($"${{{expression}}} names no variable")
            : body != expression ? $"{value.Length}"
            : fallback is not null
                ? value == "" ? Substitute(fallback, depth)
                    : value
            : Apply(Substitute(function, depth), value)
                ?? throw new FormatException($"${{{expression}}} is no function that Flux has");
    }

    private static string? Apply(string function, string value) =>
        function switch
        {
            "" => value,
            "^^" => value.ToUpperInvariant(),
            ",," => value.ToLowerInvariant(),
            "^" => value is [var first, .. var rest] ? char.ToUpperInvariant(first) + rest : "",
            "," => value is [var first, .. var rest] ? char.ToLowerInvariant(first) + rest : "",
            [':', .. var range] => Slice(value, range.Split(':')),
            ['#', '#', .. var pattern] => value[
                Lengths(value).LastOrDefault(n => Wildcard.Matches(pattern, value[..n]))..
            ],
            ['#', .. var pattern] => value[Lengths(value).FirstOrDefault(n => Wildcard.Matches(pattern, value[..n]))..],
            ['%', '%', .. var pattern] => value[
                ..^Lengths(value).LastOrDefault(n => Wildcard.Matches(pattern, value[^n..]))
            ],
            ['%', .. var pattern] => value[
                ..^Lengths(value).FirstOrDefault(n => Wildcard.Matches(pattern, value[^n..]))
            ],
            ['/', ('/' or '#' or '%') and var where, .. var rest] => Replace(value, where, rest),
            ['/', .. var rest] => Replace(value, ' ', rest),
            _ => null,
        };

    private static IEnumerable<int> Lengths(string value) => Enumerable.Range(0, Math.Min(value.Length, 4096) + 1);

    private static string Slice(string value, string[] range)
    {
        var length = value.Length;
        if (!int.TryParse(range[0], out var start) || range is [_, var given, ..] && !int.TryParse(given, out length))
            return value;
        start = Math.Clamp(start < 0 ? value.Length + start : start, 0, value.Length);
        return value.Substring(start, Math.Clamp(length, 0, value.Length - start));
    }

    /// <summary>What is replaced is plain text, in which a backslash escapes a slash.</summary>
    private static string Replace(string value, char where, string arguments)
    {
        var parts = arguments
            .Replace(@"\\", "\0")
            .Replace(@"\/", "\u0001")
            .Split('/', 2)
            .Select(part => part.Replace('\0', '\\').Replace('\u0001', '/'))
            .ToList();
        var (old, replacement) = (parts[0], parts.ElementAtOrDefault(1) ?? "");
        var at = where switch
        {
            '#' => value.StartsWith(old, StringComparison.Ordinal) ? 0 : -1,
            '%' => value.EndsWith(old, StringComparison.Ordinal) ? value.Length - old.Length : -1,
            _ => value.IndexOf(old, StringComparison.Ordinal),
        };
        return at < 0 || old == "" ? value
            : where == '/' ? value.Replace(old, replacement, StringComparison.Ordinal)
            : value[..at] + replacement + value[(at + old.Length)..];
    }
}
