using PolicyGate.Cel.Compilation;
using PolicyGate.Cel.Libraries;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Tests.Fuzzing;

/// <summary>Writes random expressions over the variable <c>object</c>, with awkward values in every position.</summary>
internal sealed class RandomSource(int seed)
{
    private const string Noise = "()[]{}.,?:!-+*/%<>=&|'\"`\\ \n019aberuxEPQipz_^$#@é\ud83d\0";

    private static readonly string[] Integers = ["0", "1", "-1", "3", "9223372036854775807", "-9223372036854775808"];

    private static readonly string[] Texts =
    [
        "",
        "a😀b",
        "%s %.2f %x",
        "1.5Gi",
        "1e-3",
        "v1.2.3-rc.1+b",
        "10.0.0.1",
        "1::f:1.2.3.4",
        "::1/64",
        "-1.5h3ms",
        "https://u@[::1]:80/a%20b?k=v#f",
        "9999-12-31T23:59:59.5+01:00",
        "Asia/Tokyo",
        "-23:59",
        "aGk=",
        @"(?i)^(?P<n>a|[^\d[:alpha:]-]){1,2}?\b\pL\Q.\E\x{41}*$",
    ];

    private static readonly Dictionary<CelKind, string[]> Samples = new()
    {
        [CelKind.Null] = ["null", "object.none"],
        [CelKind.Bool] = ["true", "false", "has(object.map)"],
        [CelKind.Int] = Integers,
        [CelKind.Uint] = ["0u", "18446744073709551615u"],
        [CelKind.Double] = ["-0.0", "2.5", "1e308", "5e-324", "(0.0 / 0.0)", "(1.0 / 0.0)"],
        [CelKind.Bytes] = ["b''", @"b'\xff'"],
        [CelKind.List] = ["[]", "[2, 1]", "['b', 'a']", "[[1], [[]]]", "object.list", "[optional.none()]"],
        [CelKind.Map] = ["{}", "{1: 2, 'a': []}", "object", "object.map"],
        [CelKind.Timestamp] = ["timestamp(-62135596800)", "timestamp(253402300799)"],
        [CelKind.Duration] = ["duration('1ns')", "duration('-9223372036854775808ns')"],
        [CelKind.Type] = ["int"],
        [CelKind.Optional] = ["optional.none()", "object.?text", "optional.of(object.?map)"],
        [CelKind.Url] = ["url('a://b:1/c?d=e')"],
        [CelKind.Ip] = ["ip('::')", "ip('255.255.255.255')"],
        [CelKind.Cidr] = ["cidr('::/0')", "cidr('1.2.3.4/32')"],
        [CelKind.Quantity] = ["quantity('-1n')", "quantity('1e400')"],
        [CelKind.Semver] = ["semver('18446744073709551615.0.0-a.1')"],
        [CelKind.Format] = [.. StandardLibrary.Functions.Names(false).Where(IsFormat).Select(name => name + "()")],
    };

    private static readonly (string Name, bool IsMember, Overload Overload)[] Functions =
    [
        .. from isMember in new[] { false, true }
        from name in StandardLibrary.Functions.Names(isMember)
        from overload in StandardLibrary.Functions.Find(name, isMember)
        select (name, isMember, overload),
    ];

    private static readonly string[] Shapes =
    [
        "(# && #)",
        "(# || #)",
        "(# ? # : #)",
        "(# == #)",
        "!(#)",
        "[#, ?#]",
        "{#: #}",
        "(#)[#]",
        "(#)[?#]",
        "(#).map",
        "(#).?text.orValue(#)",
        "(#).or(#)",
        "has((#).a)",
        "(#).all(object, #)",
        "(#).existsOne(i, object, #)",
        "(#).map(object, #)",
        "(#).filter(object, #)",
        "(#).sortBy(object, #)",
        "(#).transformMapEntry(i, object, #)",
        "(#).optMap(object, #)",
        "cel.bind(object, #, #)",
    ];

    private readonly Random _random = new(seed);

    public string Expression(int depth) =>
        _random.Next(depth == 0 ? 1 : 4) switch
        {
            0 => Sample(CelKind.Any),
            1 => Pick(Shapes).Split('#').Aggregate((left, right) => left + Expression(depth - 1) + right),
            _ => Call(depth),
        };

    /// <summary>The text with a few characters inserted, removed or repeated.</summary>
    public string Damage(string text)
    {
        for (var edits = _random.Next(1, 4); edits > 0; edits--)
        {
            var at = _random.Next(text.Length + 1);
            text = _random.Next(4) switch
            {
                0 => text[..at],
                1 => text[..at] + text[_random.Next(text.Length + 1)..],
                _ => text.Insert(at, _random.GetString(Noise, 1)),
            };
        }

        return text;
    }

    private static bool IsFormat(string name) =>
        name.StartsWith("format.", StringComparison.Ordinal) && name != "format.named";

    private string Call(int depth)
    {
        var (name, isMember, overload) = Pick(Functions);
        var arguments = Array.ConvertAll(
            overload.Parameters,
            kind => $"({(_random.Next(5) == 0 ? Expression(depth - 1) : Sample(kind))})"
        );
        if (isMember)
            return $"{arguments[0]}.{name}({string.Join(", ", arguments[1..])})";
        return arguments.Length == 2 && (name == "in" || !char.IsAsciiLetter(name[0]))
            ? string.Join($" {name} ", arguments)
            : $"{name}({string.Join(", ", arguments)})";
    }

    private string Sample(CelKind kind)
    {
        if (kind == CelKind.Any)
            kind = (CelKind)_random.Next((int)CelKind.Pattern);
        if (Samples.TryGetValue(kind, out var samples))
            return Pick(samples);

        var text = _random.Next(2) == 0 ? Pick(Texts) : Damage(Pick(Texts));
        return _random.Next(10) == 0
            ? "object.text"
            : $"r'''{string.Concat(text.EnumerateRunes()).Replace("'", "")}'''";
    }

    private T Pick<T>(T[] choices) => choices[_random.Next(choices.Length)];
}
