using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Tests;

public class QuotedLinesTests
{
    private const string Head = "apiVersion: v1\nkind: ConfigMap\nmetadata: {name: c}\ndata:\n";

    [Theory]
    [InlineData("\n")]
    [InlineData("\r\n")]
    public void A_quoted_string_may_go_on_without_indentation_as_in_kubectl(string newline)
    {
        var text = Head + "  é😀: \"one \\\"\n  two\n\nthree\"\n  b: \"four\\\n five\"\n";

        var data = ManifestReader.Read("f", text.Replace("\n", newline)).Single().Written.At("data");

        Assert.Equal(("one \" two\nthree", "fourfive"), (data.Text("é😀"), data.Text("b")));
    }

    [Fact]
    public void A_string_that_never_closes_is_an_error_where_it_opens() =>
        Assert.Equal(5, Refusal(Head + "  a: \"one\n  b: two\n").Line);

    [Fact]
    public void A_file_is_read_again_only_so_often() =>
        Assert.Contains(
            "unknown escape",
            Refusal(
                Head
                    + "  slash: \"\\/\"\n"
                    + string.Concat(Enumerable.Range(0, 5_000).Select(n => $"  k{n}: \"a\n  b\"\n"))
            ).Message
        );

    private static InputError Refusal(string text) =>
        Assert.Throws<InputException>(() => ManifestReader.Read("f", text).ToList()).Errors.Single();
}
