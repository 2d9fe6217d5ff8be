using System.Text;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Manifests.Tests;

public class AnnotationEditorTests
{
    [Theory]
    [InlineData("metadata: # who\n    name: a\n", "metadata: # who\n    annotations:\n      k: new\n    name: a\n")]
    [InlineData(
        "metadata:\n  name: a\n  annotations:\n    b: c # why\n",
        "metadata:\n  name: a\n  annotations:\n    k: new\n    b: c # why\n"
    )]
    [InlineData("metadata:\n  annotations:\n    k: old\n  name: a", "metadata:\n  annotations:\n    k: new\n  name: a")]
    [InlineData("metadata:\n  name: a", "metadata:\n  annotations:\n    k: new\n  name: a")]
    [InlineData("metadata:\n  annotations: {}\n  name: a\n", "metadata:\n  annotations:\n    k: new\n  name: a\n")]
    [InlineData("metadata:\r\n  name: a\r\n", "metadata:\r\n  annotations:\r\n    k: new\r\n  name: a\r\n")]
    public void Comments_and_layout_stay(string before, string after)
    {
        const string Head = "# licence\napiVersion: v1\nkind: A\n";
        Assert.Equal(new(Head + after, true), Annotate(Head + before));
    }

    [Theory]
    [InlineData("{apiVersion: v1, kind: A, metadata: {name: a}}")]
    [InlineData("{\"apiVersion\": \"v1\", \"kind\": \"A\", \"metadata\": {\"name\": \"a\"}}")]
    [InlineData("apiVersion: v1\nkind: A\nmetadata: &m\n  name: a\nspec: *m\n")]
    public void Any_other_layout_is_rewritten_with_only_the_annotation_added(string text)
    {
        var edited = Annotate(text);
        var expected = ManifestReader.Read("f", text).Single().ToJson().With("metadata.annotations.k", "new");
        Assert.False(edited.KeptLayout);
        Assert.Equal(expected.ToText(), ManifestReader.Read("f", edited.Text).Single().ToJson().ToText());
    }

    [Fact]
    public void A_rewrite_keeps_the_nulls_that_clear_fields() =>
        Assert.Contains("gone: null", Annotate("apiVersion: v1\nkind: A\nmetadata: {name: a}\ngone: null\n").Text);

    private static EditedFile Annotate(string text) =>
        AnnotationEditor.Annotate("f", Encoding.UTF8.GetBytes(text), "k", _ => "new");
}
