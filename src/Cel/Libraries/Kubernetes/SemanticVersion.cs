namespace PolicyGate.Cel.Libraries.Kubernetes;

/// <summary>A version by semver.org 2.0.0. Build metadata is checked and dropped: nothing depends on it.</summary>
internal sealed record SemanticVersion(ulong Major, ulong Minor, ulong Patch, string PreRelease)
{
    public static SemanticVersion? Parse(string text)
    {
        var buildParts = text.Split('+', 2);
        var releaseParts = buildParts[0].Split('-', 2);
        var preRelease = releaseParts.Length > 1 ? releaseParts[1] : null;
        return
            releaseParts[0].Split('.', 3) is [var majorText, var minorText, var patchText]
            && Digits.TryParseCanonical(majorText, out var major)
            && Digits.TryParseCanonical(minorText, out var minor)
            && Digits.TryParseCanonical(patchText, out var patch)
            && (preRelease?.Split('.').All(IsPreReleaseIdentifier) ?? true)
            && (buildParts.Length == 1 || buildParts[1].Split('.').All(IsIdentifier))
            ? new SemanticVersion(major, minor, patch, preRelease ?? "")
            : null;
    }

    /// <summary>Forgives a leading "v", leading zeros, and a missing minor or patch number.</summary>
    public static SemanticVersion? ParseLoosely(string text)
    {
        var parts = (text.StartsWith('v') ? text[1..] : text).Split('.', 3);
        if (parts.Length < 3 && !Digits.Only(parts[^1]))
            return null;
        return Parse(string.Join('.', parts.Select(TrimZeros).Concat(["0", "0"]).Take(3)));
    }

    public static int Compare(SemanticVersion x, SemanticVersion y)
    {
        var order = (x.Major, x.Minor, x.Patch, x.PreRelease == "").CompareTo(
            (y.Major, y.Minor, y.Patch, y.PreRelease == "")
        );
        if (order != 0)
            return order;

        var (left, right) = (x.PreRelease.Split('.'), y.PreRelease.Split('.'));
        return left.Zip(right, CompareIdentifiers).FirstOrDefault(step => step != 0, left.Length - right.Length);
    }

    public override string ToString() => $"{Major}.{Minor}.{Patch}{(PreRelease == "" ? "" : "-")}{PreRelease}";

    private static int CompareIdentifiers(string x, string y) =>
        (Digits.TryParse(x, out var left), Digits.TryParse(y, out var right)) switch
        {
            (true, true) => left.CompareTo(right),
            (true, false) => -1,
            (false, true) => 1,
            _ => string.CompareOrdinal(x, y),
        };

    private static bool IsIdentifier(string text) =>
        text != "" && text.All(c => char.IsAsciiLetterOrDigit(c) || c == '-');

    private static bool IsPreReleaseIdentifier(string text) =>
        Digits.Only(text) ? Digits.TryParseCanonical(text, out _) : IsIdentifier(text);

    private static string TrimZeros(string part)
    {
        var start = 0;
        while (start + 1 < part.Length && part[start] == '0' && char.IsAsciiDigit(part[start + 1]))
            start++;
        return part[start..];
    }
}
