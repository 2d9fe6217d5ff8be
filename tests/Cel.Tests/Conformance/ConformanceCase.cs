using System.Globalization;
using System.Text.RegularExpressions;
using PolicyGate.Cel.Compilation;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Tests.Conformance;

/// <summary>One test of the CEL specification's suite.</summary>
internal sealed partial record ConformanceCase(string Name, TextProto Test)
{
    private string Source => Test["expr"]!.Text;

    /// <summary>The rule: the expression constructs a message, or a binding or the expected result is one.</summary>
    public bool NeedsProtobuf => MessageLiteral().IsMatch(Source) || Test.Mentions("object_value");

    public static IEnumerable<ConformanceCase> Read(string path) =>
        from section in TextProto.Parse(File.ReadAllText(path)).All("section")
        from test in section.All("test")
        select new ConformanceCase(
            $"{Path.GetFileNameWithoutExtension(path)}/{section["name"]!.Text}/{test["name"]!.Text}",
            test
        );

    /// <summary>
    /// Null if the case passes. One that expects an error must compile, unchecked, and then fail in evaluation; the
    /// wording of errors is not specified.
    /// </summary>
    public string? Failure()
    {
        var activation = new TestActivation();
        foreach (var binding in Test.All("bindings"))
            activation.With(binding["key"]!.Text, ToValue(binding["value"]!["value"]!));

        var expectsError = Test["eval_error"] is not null;
        var environment = new CelEnvironment(activation.Environment.Variables)
        {
            Unchecked = expectsError || Test["disable_check"]?.Text == "true",
        };
        var compiled = environment.Compile(Source);
        if (!compiled.Succeeded)
            return $"{Source} does not compile: {compiled.Error}";

        var actual = compiled.Program.Evaluate(activation);
        var expected = Test["value"] is { } value ? ToValue(value) : true;
        var passes = expectsError ? actual.IsError : Describe(actual) == Describe(expected);
        return passes
            ? null
            : $"{Source} gives {Describe(actual)}, not {(expectsError ? "an error" : Describe(expected))}";
    }

    private static IEnumerable<string> Entries(CelMap map)
    {
        foreach (var (key, item) in map)
            yield return $"{Describe(key)}: {Describe(item)}";
    }

    /// <summary>Stricter than CEL's equality: the types must be the same, and NaN is NaN.</summary>
    private static string Describe(CelValue value)
    {
        var content = value.Kind switch
        {
            CelKind.List => string.Join(", ", value.List.ToArray().Select(Describe)),
            CelKind.Map => string.Join(", ", Entries(value.Map).Order(StringComparer.Ordinal)),
            CelKind.Bytes => Convert.ToHexString(value.Bytes),
            CelKind.String => value.Text,
            CelKind.Double => value.Double.ToString("R", CultureInfo.InvariantCulture),
            _ => value.ToString(),
        };
        return $"{value.TypeName}({content})";
    }

    private static CelValue ToValue(TextProto message)
    {
        var field = message.Fields.Single();
        return field.Name switch
        {
            "null_value" => CelValue.Null,
            "bool_value" => field.Text == "true",
            "int64_value" => long.Parse(field.Text, CultureInfo.InvariantCulture),
            "uint64_value" => CelValue.FromUint(ulong.Parse(field.Text, CultureInfo.InvariantCulture)),
            "double_value" => CelValue.FromDouble(
                double.Parse(
                    field.Text.EndsWith("inf", StringComparison.Ordinal) ? field.Text + "inity" : field.Text,
                    CultureInfo.InvariantCulture
                )
            ),
            "string_value" => field.Text,
            "bytes_value" => CelValue.FromBytes(field.Bytes),
            "type_value" when Values.TypeNames.TryFind(field.Text, out var kind) => CelValue.FromType(kind),
            "list_value" => CelValue.FromList([.. field.All("values").Select(ToValue)]),
            "map_value" => ToMap(field),
            _ => throw new NotSupportedException($"{field.Name}: {field.Text}"),
        };
    }

    private static CelValue ToMap(TextProto map)
    {
        var entries = new Values.MapEntries();
        foreach (var entry in map.All("entries"))
            entries.Add(ToValue(entry["key"]!), ToValue(entry["value"]!));
        return CelValue.FromEntries(entries);
    }

    [GeneratedRegex(@"(TestAllTypes|google\.protobuf\.\w+)(\s|//.*\n)*\{")]
    private static partial Regex MessageLiteral();
}
