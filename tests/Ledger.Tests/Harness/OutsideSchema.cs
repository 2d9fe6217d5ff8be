using Json.Schema;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Ledger.Tests.Harness;

/// <summary>The published schema of an event, judged by a validator that is not ours.</summary>
internal static class OutsideSchema
{
    private static readonly Lazy<JsonSchema?> Published = new(() =>
    {
        if (Repository.Outside("../specs/ledger-event.schema.json") is not { } path)
            return null;

        // It refers to one other schema, which is not at hand. Any value passes for that.
        SchemaRegistry.Global.Register(
            JsonSchema.FromText("""{"$id": "https://formspec.org/schemas/validationResult/1.0"}""")
        );
        return JsonSchema.FromFile(path);
    });

    public static bool Accepts(JsonElement json)
    {
        Assert.SkipWhen(Published.Value is null, Repository.NoOutsideData);
        return Published.Value.Evaluate(json, new() { RequireFormatValidation = true }).IsValid;
    }

    /// <summary>Every string that any enum of the schema lists.</summary>
    public static List<string> Choices()
    {
        var path = Repository.Outside("../specs/ledger-event.schema.json");
        Assert.SkipWhen(path is null, Repository.NoOutsideData);
        return [.. Within(JsonElement.Parse(File.ReadAllBytes(path))).Distinct()];

        static IEnumerable<string> Within(JsonElement schema) =>
            schema.At("enum").Texts().Concat(schema.Members().SelectMany(member => Within(member.Value)));
    }
}
