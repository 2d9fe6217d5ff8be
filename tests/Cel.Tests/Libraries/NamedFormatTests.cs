namespace PolicyGate.Cel.Tests.Libraries;

public sealed class NamedFormatTests
{
    [Theory]
    [InlineData("['a', '1-a'].all(s, !format.dns1123Label().validate(s).hasValue())")]
    [InlineData("['', 'A', 'a.b', 'a-', '-a'].all(s, format.dns1123Label().validate(s).hasValue())")]
    [InlineData("['a-1'].all(s, !format.dns1035Label().validate(s).hasValue())")]
    [InlineData("['1a', ''].all(s, format.dns1035Label().validate(s).hasValue())")]
    [InlineData("['a.b-c.io'].all(s, !format.dns1123Subdomain().validate(s).hasValue())")]
    [InlineData("['a..b', 'a.', 'a_b'].all(s, format.dns1123Subdomain().validate(s).hasValue())")]
    [InlineData("['my-', 'my'].all(s, !format.dns1123LabelPrefix().validate(s).hasValue())")]
    [InlineData("['-', 'My-app-'].all(s, format.dns1123LabelPrefix().validate(s).hasValue())")]
    [InlineData("['my.prefix.-'].all(s, !format.dns1123SubdomainPrefix().validate(s).hasValue())")]
    [InlineData("['a..bc-'].all(s, format.dns1123SubdomainPrefix().validate(s).hasValue())")]
    [InlineData("['my-'].all(s, !format.dns1035LabelPrefix().validate(s).hasValue())")]
    [InlineData("['1my-'].all(s, format.dns1035LabelPrefix().validate(s).hasValue())")]
    [InlineData("['a.io/B_c', 'B.c'].all(s, !format.qualifiedName().validate(s).hasValue())")]
    [InlineData("['/a', 'a/', 'A/b', 'a/b/c'].all(s, format.qualifiedName().validate(s).hasValue())")]
    [InlineData("['', 'A_b.c'].all(s, !format.labelValue().validate(s).hasValue())")]
    [InlineData("['a/b', '_a'].all(s, format.labelValue().validate(s).hasValue())")]
    [InlineData("['http://a', '/b'].all(s, !format.uri().validate(s).hasValue())")]
    [InlineData("['a'].all(s, format.uri().validate(s).hasValue())")]
    [InlineData("['123e4567-e89b-12d3-A456-426614174000'].all(s, !format.uuid().validate(s).hasValue())")]
    [InlineData("['123e4567', ''].all(s, format.uuid().validate(s).hasValue())")]
    [InlineData("['aGVsbG8='].all(s, !format.byte().validate(s).hasValue())")]
    [InlineData("['aGVsbG8', 'a b='].all(s, format.byte().validate(s).hasValue())")]
    [InlineData("['2024-02-29'].all(s, !format.date().validate(s).hasValue())")]
    [InlineData("['2023-02-29', '2023-1-1'].all(s, format.date().validate(s).hasValue())")]
    [InlineData("['2021-01-01T00:00:00.5+01:00'].all(s, !format.datetime().validate(s).hasValue())")]
    [InlineData("['2021-01-01'].all(s, format.datetime().validate(s).hasValue())")]
    public void A_format_objects_only_to_invalid_text(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("format.named('uuid').value() == format.uuid() && !format.named('nope').hasValue()")]
    [InlineData("format.labelValue().validate(lists.range(40).map(i, 'ab').join()).value()[0].contains('63')")]
    public void Formats_are_found_by_name_and_explain_themselves(string source) => Expect.Holds(source);
}
