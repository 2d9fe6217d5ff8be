namespace PolicyGate.Cel.Libraries.Kubernetes;

/// <summary>Kubernetes' rules for names, label keys and label values. Each check lists the rules broken.</summary>
internal static class ObjectNames
{
    private const string Ends = "start and end with a letter or digit";

    /// <summary>The name that Kubernetes validates for a generateName prefix that ends in a dash.</summary>
    public static string Completed(string prefix) => prefix is [.. var start, _, '-'] ? start + "a" : prefix;

    public static IEnumerable<string> CheckLabel(string text) =>
        Check(text, 63, IsLabel(text), $"must consist of lower-case letters, digits and '-', and {Ends}");

    public static IEnumerable<string> CheckRfc1035Label(string text) =>
        Check(
            text,
            63,
            IsLabel(text) && char.IsAsciiLetter(text[0]),
            "must consist of lower-case letters, digits and '-', start with a letter, and end with a letter or digit"
        );

    public static IEnumerable<string> CheckSubdomain(string text) =>
        Check(
            text,
            253,
            text.Split('.').All(IsLabel),
            $"must consist of lower-case letters, digits, '-' and '.', and each part must {Ends}"
        );

    public static IEnumerable<string> CheckName(string text) =>
        Check(text, 63, IsWord(text, "-_."), $"must consist of letters, digits, '-', '_' and '.', and {Ends}");

    public static IEnumerable<string> CheckQualifiedName(string text) =>
        text.Split('/', 3) switch
        {
            [var name] => CheckName(name).Select(problem => $"name part {problem}"),
            [var prefix, var name] => CheckSubdomain(prefix)
                .Select(problem => $"prefix part {problem}")
                .Concat(CheckQualifiedName(name)),
            _ => ["must be a name, optionally after a DNS subdomain and one '/'"],
        };

    private static IEnumerable<string> Check(string text, int longest, bool isWellFormed, string rule)
    {
        if (text.Length > longest)
            yield return $"must be no more than {longest} characters";
        if (!isWellFormed)
            yield return rule;
    }

    private static bool IsLabel(string text) => IsWord(text, "-") && !text.Any(char.IsAsciiLetterUpper);

    private static bool IsWord(string text, string innerPunctuation) =>
        text != ""
        && char.IsAsciiLetterOrDigit(text[0])
        && char.IsAsciiLetterOrDigit(text[^1])
        && text.All(c => char.IsAsciiLetterOrDigit(c) || innerPunctuation.Contains(c));
}
