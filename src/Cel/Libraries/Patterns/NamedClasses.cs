using System.Collections.Concurrent;
using System.Globalization;

namespace PolicyGate.Cel.Libraries.Patterns;

/// <summary>RE2's Perl, POSIX and Unicode character classes. The first two kinds are ASCII only.</summary>
internal static class NamedClasses
{
    /// <summary>The abbreviations of <see cref="UnicodeCategory"/> in its order, less the unassigned.</summary>
    private static readonly string[] Categories =
        "Lu Ll Lt Lm Lo Mn Mc Me Nd Nl No Zs Zl Zp Cc Cf Cs Co Pc Pd Ps Pe Pi Pf Po Sm Sc Sk So".Split(' ');

    private static readonly ConcurrentDictionary<string, CodePointSet> UnicodeSets = new(StringComparer.Ordinal);

    public static CodePointSet Any { get; } = new((0, CodePointSet.Highest));

    public static CodePointSet AnyButNewline { get; } = CodePointSet.FromBounds("\n\n").Complement();

    public static bool IsWordCharacter(char c) => char.IsAsciiLetterOrDigit(c) || c == '_';

    public static CodePointSet? Perl(char letter) =>
        letter switch
        {
            'd' or 'D' => Posix("digit"),
            'w' or 'W' => Posix("word"),
            's' or 'S' => CodePointSet.FromBounds("\t\n\f\r  "),
            _ => null,
        };

    public static CodePointSet? Posix(string name) =>
        name switch
        {
            "alnum" => "09AZaz",
            "alpha" => "AZaz",
            "ascii" => "\0\x7f",
            "blank" => "\t\t  ",
            "cntrl" => "\0\x1f\x7f\x7f",
            "digit" => "09",
            "graph" => "!~",
            "lower" => "az",
            "print" => " ~",
            "punct" => "!/:@[`{~",
            "space" => "\t\r  ",
            "upper" => "AZ",
            "word" => "09AZ__az",
            "xdigit" => "09AFaf",
            _ => null,
        }
            is { } bounds
            ? CodePointSet.FromBounds(bounds)
            : null;

    /// <summary>A general category, such as <c>L</c> or <c>Lu</c>. .NET has no table of scripts.</summary>
    public static CodePointSet? Unicode(string name)
    {
        if (name == "Any")
            return Any;
        return name != "" && Categories.Any(category => IsIn(category, name)) ? UnicodeSets.GetOrAdd(name, Scan) : null;
    }

    private static bool IsIn(string category, string name) => category.StartsWith(name, StringComparison.Ordinal);

    private static CodePointSet Scan(string name)
    {
        bool[] wanted = [.. Categories.Select(category => IsIn(category, name)), false];
        return new CodePointSet(
            Enumerable
                .Range(0, CodePointSet.Highest + 1)
                .Where(c => wanted[(int)CharUnicodeInfo.GetUnicodeCategory(c)])
                .Select(c => (c, c))
        );
    }
}
