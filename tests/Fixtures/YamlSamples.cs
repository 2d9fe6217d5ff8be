using CsCheck;

namespace PolicyGate.Fixtures;

/// <summary>YAML on which parsers disagree. The end-to-end tests hold it against the real kubectl.</summary>
internal static class YamlSamples
{
    /// <summary>The end of a file, and the JSON that kubectl makes of its field <c>x</c>.</summary>
    public static readonly (string Yaml, string Json)[] Read =
    [
        // Text below | and >
        ("x: |\n  \n  a\n", """ "\na\n" """),
        ("x: >\n  \n  a\n  b\n\n   c\n  d\n", """ "\na b\n\n c\nd\n" """),
        ("x: |#c\n  a\n", """ "a\n" """),
        ("x:\n|\n a\n", """ "a\n" """),
        ("x: |2-\n    a\n  \tb\n\n", """ "  a\n\tb" """),
        ("x: |+\n  a\n\n \n", """ "a\n\n\n" """),
        ("x: |\n  a", """ "a\n" """),
        ("x: |\r\r\n  a\r\r\n  b\r\r\n", """ "a\nb\n" """),
        // Quotes
        ("x: \"a\"#c\n", """ "a" """),
        ("x: \"a\\'b\"\n", """ "a'b" """),
        ("x:\n  k: \"a\n  b\n\nc\\\n  d\"\n", """{"k": "a b\ncd"}"""),
        ("x:\n  k: 'a\nb''c'\n", """{"k": "a b'c"}"""),
        ("x: \"\\x41\\u00e9\\U0001F600\\N\\_\\e\\\t\"\n", """ "Aé😀\u0085\u00a0\u001b\t" """),
        ("x: 'a\u0085 b\u2028 c'\n", """ "a b\u2028c" """),
        // Brackets and braces
        ("x: [-a, --b, -]\n", """["-a", "--b", "-"]"""),
        ("x:\n  k: [\n  a,\n  b\n]\n", """{"k": ["a", "b"]}"""),
        ("x: [a,#c\n\tb,]#c\n", """["a", "b"]"""),
        ("x: [?a, b: c, \"d\":e, f:g]\n", """[{"a": null}, {"b": "c"}, {"d": "e"}, "f:g"]"""),
        ("x: {a:, b, ? c\n  : d}\n", """{"a:": null, "b": null, "c": "d"}"""),
        // Blocks
        ("x:\n- a\n-\n- - b\n  - k: c\n    j:\n    - d\n", """["a", null, ["b", {"k": "c", "j": ["d"]}]]"""),
        ("x:\n  ? a\n  : - b\n  ? |\n    c\n", """{"a": ["b"], "c\n": null}"""),
        ("x:\ta\n \t\n \tb\t# c\n", """ "a\nb" """),
        ("x: a\n  - b\n  %c\n", """ "a - b %c" """),
        // Anchors and tags
        ("x: &a:b c\n", """ ":b c" """),
        ("w: &a [&a 1]\nx: *a\n", "1"),
        ("x: &m\n  &k a: *k\n", """{"a": "a"}"""),
        ("w: &m <<\nx: {*m : {a: 1}, ! '<<': {b: 2}}\n", """{"<<": {"a": 1}, "b": 2}"""),
        ("x: [!!%69nt '3', !<tag:yaml.org,2002:bool> 'y', ! 3, !!str ]\n", """[3, true, "3", ""]"""),
        ("x: !!binary 4oIg\n", """ "\ufffd\ufffd " """),
        // Numbers
        ($"x: [0b-1, +0xFFFFFFFFFFFFFFFF, {new string('0', 200)}17]\n", """[-1, "+0xFFFFFFFFFFFFFFFF", 15]"""),
        ("x: [1.2345678901234567e18, !!float 9007199254740993]\n", "[1234567890123456800, 9007199254740992]"),
        ("x: {1e6: a, 1.50: b, 0.00001: c}\n", """{"1e+06": "a", "1.5": "b", "1e-05": "c"}"""),
    ];

    private static readonly string[] Pieces =
    [
        .. "\n|\n |\n  |\n   | |  |\t|\r|\r\n|\u0085|\u2028|: |:|- |-|? |?|#| #|\"|'|\\|\\/".Split('|'),
        .. "&a |*a|!|!!str |>\n|[|]|{|}|,|<<: |k: |a|1|y|~|é|...|%|".Split('|'),
        "|",
        "|+\n",
    ];

    /// <summary>The samples, each with a few characters changed.</summary>
    public static readonly Gen<string> Mutated = Gen.Select(
        Seeded.Any(Read),
        Gen.Select(Gen.Int[0, 999], Gen.Int[0, 2], Seeded.Any(Pieces)).Array[1, 3],
        (sample, edits) => edits.Aggregate(sample.Yaml, Edit)
    );

    public static string Head(string name) => $"apiVersion: v1\nkind: Thing\nmetadata: {{name: {name}}}\n";

    private static string Edit(string text, (int Place, int Removed, string Added) edit)
    {
        var at = edit.Place % (text.Length + 1);
        return text[..at] + edit.Added + text[Math.Min(at + edit.Removed, text.Length)..];
    }
}
