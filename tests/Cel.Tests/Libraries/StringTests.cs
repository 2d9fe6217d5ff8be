namespace PolicyGate.Cel.Tests.Libraries;

public sealed class StringTests
{
    [Theory]
    [InlineData("'a😀b'.size() == 3 && 'a😀b'.charAt(1) == '😀' && 'a😀b'.substring(2) == 'b'")]
    [InlineData("'😀b😀b'.indexOf('b', 2) == 3 && '😀b😀b'.lastIndexOf('b', 2) == 1")]
    [InlineData("'a😀'.reverse() == '😀a' && 'a😀'.split('') == ['a', '😀'] && 'a😀'.replace('', '-') == '-a-😀-'")]
    [InlineData(@"'\uffff' < '😀' && '😀' < '😁' && 'a' < 'ab'")]
    public void Strings_are_sequences_of_code_points(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("'a,b,'.split(',') == ['a', 'b', ''] && ''.split(',') == [''] && ''.split('') == []")]
    [InlineData("'a,b,c'.split(',', 2) == ['a', 'b,c'] && 'abc'.split('', 2) == ['a', 'bc']")]
    [InlineData("'aaa'.replace('a', 'b', 2) == 'bba' && 'aaa'.replace('a', 'b', 0) == 'aaa'")]
    [InlineData("'aaa'.replace('aa', '') == 'a'")]
    public void Split_and_replace_follow_their_limits(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("string(1.0) == '1' && string(123456.0) == '123456' && string(1234567.0) == '1.234567e+06'")]
    [InlineData("string(0.0001) == '0.0001' && string(0.00001) == '1e-05' && string(-1e100) == '-1e+100'")]
    [InlineData("'%x %b %s'.format([-255, -2, 1e21]) == '-ff -10 1000000000000000000000'")]
    [InlineData("'%x %.1e'.format([-9223372036854775808, 1e100]) == '-8000000000000000 1.0e+100'")]
    public void Numbers_are_written_as_in_kubernetes(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("'%'.format([1])", "a clause must be")]
    [InlineData("'%.999f'.format([1.0])", "precision")]
    [InlineData("'%s %s'.format([1])", "more clauses")]
    [InlineData("[1].join()", "no such overload")]
    [InlineData("base64.decode('a')", "base64")]
    [InlineData(@"int('1\x00')", "not a valid int")]
    [InlineData("double(' 1')", "not a valid double")]
    [InlineData("double('1e999')", "not a valid double")]
    public void Malformed_text_is_an_error(string source, string message) => Expect.Fails(source, message);
}
