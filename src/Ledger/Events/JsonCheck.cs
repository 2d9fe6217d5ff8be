using System.Text.RegularExpressions;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Ledger.Events;

/// <summary>
/// A test of a JSON value that gives its first fault. The engine's shapes will not do here: they follow Kubernetes in
/// taking null for an absent field, and the event format does not.
/// </summary>
internal sealed class JsonCheck(Func<JsonElement, JsonCheck.Fault?> test)
{
    public static readonly JsonCheck Anything = new(_ => null);
    public static readonly JsonCheck Text = Where("a string", value => value.ValueKind == JsonValueKind.String);
    public static readonly JsonCheck Word = Where(
        "a string that is not empty",
        value => value.ValueKind == JsonValueKind.String && !value.ValueEquals(""u8)
    );

    public static JsonCheck Where(string expected, Func<JsonElement, bool> holds) =>
        new(value => holds(value) ? null : new("", $"expected {expected}, found {Prose.Cut(value.GetRawText(), 80)}"));

    public static JsonCheck Matching(string expected, Regex pattern) =>
        Where(expected, value => value.Text() is { } text && pattern.IsMatch(text));

    public static JsonCheck OneOf(params ImmutableArray<string> choices) =>
        Where($"one of {Prose.List(choices)}", value => value.Text() is { } text && choices.Contains(text));

    public static JsonCheck Whole(int minimum) =>
        Where(
            $"a whole number from {minimum}",
            value =>
                value.ValueKind == JsonValueKind.Number
                && value.GetDouble() is var number
                && double.IsInteger(number)
                && number >= minimum
        );

    public static JsonCheck ListOf(JsonCheck items, bool mayBeEmpty) =>
        new(value =>
        {
            if (value.ValueKind != JsonValueKind.Array)
                return new("", "expected a list");
            var index = 0;
            foreach (var item in value.EnumerateArray())
            {
                if (items.Test(item) is { } fault)
                    return fault.Within($"[{index}]");
                index++;
            }

            return index > 0 || mayBeEmpty ? null : new("", "must not be empty");
        });

    /// <summary>An object with these members and no others.</summary>
    public static JsonCheck Record(Dictionary<string, JsonCheck> required, Dictionary<string, JsonCheck> optional) =>
        new(value =>
        {
            if (value.ValueKind != JsonValueKind.Object)
                return new("", "expected an object");
            var found = 0;
            foreach (var member in value.EnumerateObject())
            {
                var name = member.Name;
                if (required.TryGetValue(name, out var form))
                    found++;
                else if (!optional.TryGetValue(name, out form))
                    return new("." + Prose.Cut(name, 80), "is not a field of the event format");
                if (form.Test(member.Value) is { } fault)
                    return fault.Within("." + name);
            }

            return found >= required.Count
                ? null
                : new("." + required.Keys.First(name => !value.TryGetProperty(name, out _)), "is required");
        });

    public JsonCheck OrNull() => new(value => value.ValueKind == JsonValueKind.Null ? null : test(value));

    public Fault? Test(JsonElement value) => test(value);

    internal sealed record Fault(string Path, string Message)
    {
        public Fault Within(string step) => this with { Path = step + Path };

        public override string ToString() => Path == "" ? Message : $"{Path.TrimStart('.')}: {Message}";
    }
}
