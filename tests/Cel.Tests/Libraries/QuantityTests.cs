namespace PolicyGate.Cel.Tests.Libraries;

public sealed class QuantityTests
{
    [Theory]
    [InlineData("quantity('200M') == quantity('0.2G') && quantity('1Ki') == quantity('1024')")]
    [InlineData("quantity('500m') == quantity('.5') && quantity('1e3') == quantity('1k')")]
    [InlineData("quantity('1E') == quantity('1e18')")]
    [InlineData("quantity('1500u') == quantity('1.5m') && quantity('+1.') == quantity('1')")]
    [InlineData("quantity('1e-9') == quantity('1n')")]
    [InlineData("quantity('0.1n') == quantity('1n') && quantity('-0.1n') == quantity('-1n')")]
    [InlineData("quantity('16Ei').asInteger() == 9223372036854775807")]
    public void Quantities_are_equal_by_amount_whatever_the_suffix(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("quantity('50M').compareTo(quantity('50Mi')) == -1 && quantity('1').compareTo(quantity('1000m')) == 0")]
    [InlineData("quantity('150Mi').isGreaterThan(quantity('100Mi')) && !quantity('1').isLessThan(quantity('1'))")]
    [InlineData("quantity('50k').add(20).sub(quantity('100k')).sub(-50000) == quantity('20')")]
    [InlineData("quantity('-1m').sign() == -1 && sign(quantity('0')) == 0")]
    [InlineData("quantity('50000000G').isInteger() && !quantity('1500m').isInteger()")]
    [InlineData("!quantity('9999999999999999999999999999999999999G').isInteger()")]
    [InlineData("quantity('1500m').asApproximateFloat() == 1.5")]
    [InlineData("quantity('1e400').asApproximateFloat() == double('inf')")]
    public void Quantities_compare_add_and_subtract(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("['1.3G', '1.3Gi', '10000k', '-1', '1E+3'].all(q, isQuantity(q))")]
    [InlineData("!['', '1,3G', '200K', 'Mi', '1 ', ' 1', '1ki', '1e', '1e1.5', '1e9999'].exists(q, isQuantity(q))")]
    public void Only_the_quantity_syntax_is_accepted(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("quantity('200K')", "'200K' is not a valid quantity")]
    [InlineData("quantity('1500m').asInteger()", "not an integer")]
    [InlineData("quantity('1') < quantity('2')", "no such overload")]
    public void A_bad_quantity_is_an_error(string source, string message) => Expect.Fails(source, message);
}
