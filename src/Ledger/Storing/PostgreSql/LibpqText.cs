namespace PolicyGate.Ledger.Storing.PostgreSql;

/// <summary>Reads libpq's form <c>host=db password='it\'s'</c>.</summary>
internal static class LibpqText
{
    private const string Spaces = " \t\n\v\f\r";

    public static List<(string Keyword, string Value)> Read(string text)
    {
        List<(string, string)> pairs = [];
        for (var rest = text.AsSpan().TrimStart(Spaces); !rest.IsEmpty; rest = rest.TrimStart(Spaces))
        {
            var equals = rest.IndexOf('=');
            if (equals < 0)
                throw ConnectionStringError.Because("a word has no =; put a value with spaces in single quotes");
            var keyword = rest[..equals].TrimEnd(Spaces).ToString();
            var after = rest[(equals + 1)..];
            rest = after.TrimStart(Spaces);

            // libpq reads "user= password=x" as the user "password=x", which the server then logs.
            if (rest.Length < after.Length && rest.IndexOf('=') is > 0 and var next && IsKeyword(rest[..next]))
                throw ConnectionStringError.Because("a keyword has no value; write an empty one as ''");
            pairs.Add((keyword, TakeValue(ref rest)));
        }

        return pairs;
    }

    private static bool IsKeyword(ReadOnlySpan<char> word) => LibpqKeywords.IsKnown(word.TrimEnd(Spaces).ToString());

    private static string TakeValue(ref ReadOnlySpan<char> rest)
    {
        var (value, isQuoted) = (new StringBuilder(), rest.StartsWith('\''));
        var at = isQuoted ? 1 : 0;
        for (; at < rest.Length && !(isQuoted ? rest[at] == '\'' : Spaces.Contains(rest[at])); at++)
        {
            if (rest[at] != '\\' || ++at < rest.Length)
                value.Append(rest[at]);
        }

        if (isQuoted && at >= rest.Length)
            throw ConnectionStringError.Because("a quoted value has no closing quote");
        rest = rest[Math.Min(at + 1, rest.Length)..];
        return value.ToString();
    }
}
