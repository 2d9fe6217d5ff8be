namespace PolicyGate.Cel.Tests.Language;

public sealed class JsonDataTests
{
    private const string Document = """
        {
          "metadata": {"namespace": "shop", "labels": {"a.io/x-y": "v", "u__v": "w"}},
          "n": 3, "x": 1.5, "big": 18446744073709551616, "huge": 1e999, "nothing": null, "a__dot__b": "literal",
          "items": [{"name": "a"}, {"name": "b"}],
          "escaped": "\u00e9\n\ud83d\ude00\/", "plain": "é\n😀/", "backslash": "\\n",
          "broken": {"a": "x\ud800", "\ud800": 1}
        }
        """;

    private readonly TestActivation _data = new TestActivation()
        .WithJson("object", Document)
        .WithJson("oldObject", "null");

    [Theory]
    [InlineData("type(object.n) == int && type(object.x) == double && type(object.big) == double && object.n == 3.0")]
    [InlineData("object.items[1].name == 'b' && object.items.map(i, i.name) == ['a', 'b'] && object.items.size() == 2")]
    [InlineData("object.metadata.labels == {'a.io/x-y': 'v', 'u__v': 'w'} && object.items[0] != object.items[1]")]
    [InlineData("object.metadata.labels.all(k, v, object.metadata.labels[k] == v && k in object.metadata.labels)")]
    [InlineData("(object.items + [1]).size() == 3 && {'name': 'a'} in object.items && !(1 in object.metadata)")]
    public void Json_reads_as_the_cel_types_of_kubernetes(string source) => _data.AssertHolds(source);

    [Theory]
    [InlineData("!has(object.nothing) && !object.?nothing.hasValue() && object.?nothing.x.orValue(1) == 1")]
    [InlineData("['nothing'].all(k, !object[?k].hasValue() && object[k] == null)")]
    [InlineData("object.nothing == null && 'nothing' in object")]
    [InlineData("oldObject == null && !has(oldObject.spec) && oldObject.?spec.?x.orValue(1) == 1")]
    public void A_null_field_is_absent_for_has_and_optional_selection(string source) => _data.AssertHolds(source);

    [Theory]
    [InlineData("object.?spec.a.b.orValue(1) == 1 && object.?metadata.?labels[?'a.io/x-y'].orValue('') == 'v'")]
    [InlineData("object.?items[5].name.orValue('none') == 'none' && object.?items[0].name == optional.of('a')")]
    [InlineData("object.?spec.orValue({'a': 2}).a == 2 && object.?n.orValue(1 / 0) == 3")]
    [InlineData("has(object.?metadata.labels) && !has(object.?spec.a)")]
    public void Optional_chains_stop_at_the_first_missing_field(string source) => _data.AssertHolds(source);

    [Theory]
    [InlineData("object.metadata.namespace == 'shop' && object.metadata.__namespace__ == 'shop'")]
    [InlineData("object.metadata.labels.a__dot__io__slash__x__dash__y == 'v'")]
    [InlineData("has(object.metadata.labels.`a.io/x-y`)")]
    [InlineData("object.metadata.labels.u__underscores__v == 'w' && object.metadata.labels.u__v == 'w'")]
    [InlineData("object.a__dot__b == 'literal' && !('__namespace__' in object.metadata)")]
    public void Escaped_and_quoted_field_names_select_the_original(string source) => _data.AssertHolds(source);

    [Theory]
    [InlineData(@"object.escaped == 'é\n😀/' && object.escaped == object.plain && object.escaped in ['x', 'é\n😀/']")]
    [InlineData(@"object.escaped.size() == 4 && object.escaped.startsWith('é') && {'é\n😀/': 1}[object.escaped] == 1")]
    [InlineData(@"object.backslash == r'\n' && object.backslash != r'\\n' && object.backslash != '\n'")]
    [InlineData(@"object.broken.a == 'x\ufffd' && object.broken.exists(k, k == '\ufffd') && !has(object.broken.bbbb)")]
    public void Json_strings_compare_by_what_they_spell(string source) => _data.AssertHolds(source);

    [Theory]
    [InlineData("object.spec.replicas", "no such key: spec")]
    [InlineData("has(object.spec.replicas)", "no such key: spec")]
    [InlineData("oldObject.spec", "a value of type null_type has no fields")]
    [InlineData("object.items[2]", "index out of range: 2")]
    [InlineData("object.n + 'a'", "'+' applied to (int, string)")]
    [InlineData("object.?huge.orValue(0)", "out of range")]
    public void A_missing_or_mistyped_field_is_a_readable_error(string source, string message) =>
        _data.AssertFails(source, message);
}
