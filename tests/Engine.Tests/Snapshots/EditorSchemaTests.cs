using PolicyGate.Formats.Parsing;

namespace PolicyGate.Engine.Tests.Snapshots;

public class EditorSchemaTests
{
    [Fact]
    public void The_editors_schemas_take_good_documents_and_mark_misspelt_fields()
    {
        var world = new World();
        world.Revoke(world.Grant(bind: "{aud: did:k8s:cluster:eu, images: [nginx], context: {ns: shop}}"));
        world.Rule("privileged", NoPrivileged);
        foreach (var document in world.Documents.Append(world.Policy))
        {
            var schema = global::Json.Schema.JsonSchema.FromFile(
                Repository.PathOf($"schemas/{document["kind"].Text()!.ToLowerInvariant()}.schema.json")
            );
            Assert.True(schema.Evaluate(document.ToElement()).IsValid);
            Assert.False(schema.Evaluate(document.With("spec.misspelt", 1).ToElement()).IsValid);
        }
    }
}
