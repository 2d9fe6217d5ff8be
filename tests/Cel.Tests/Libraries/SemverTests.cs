namespace PolicyGate.Cel.Tests.Libraries;

public sealed class SemverTests
{
    [Theory]
    [InlineData("semver('1.2.3').major() == 1 && semver('1.2.3').minor() == 2 && semver('1.2.3').patch() == 3")]
    [InlineData("semver('1.10.0').isGreaterThan(semver('1.9.0')) && semver('1.2.3').compareTo(semver('2.0.0')) == -1")]
    [InlineData("semver('1.0.0-rc.1').isLessThan(semver('1.0.0'))")]
    [InlineData("semver('1.0.0-beta.2').isLessThan(semver('1.0.0-beta.11'))")]
    [InlineData("semver('1.0.0-a').isLessThan(semver('1.0.0-a.1'))")]
    [InlineData("semver('1.0.0-a.1').isLessThan(semver('1.0.0-a.b'))")]
    [InlineData("semver('1.0.0+a') == semver('1.0.0+b-c') && semver('1.0.0-a') != semver('1.0.0')")]
    public void Versions_are_ordered_by_precedence(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("!['v1.0.0', '1.0', '01.0.0', '1.0.0-01', '1.0.0-', '1.0.0+', '1.0.0.0', ''].exists(v, isSemver(v))")]
    [InlineData("semver('v1', true) == semver('1.0.0') && semver('01.01.00-x', true) == semver('1.1.0-x')")]
    [InlineData("isSemver('v1.0', true) && !isSemver('v1.0', false) && !isSemver('1.0-rc', true)")]
    [InlineData("!isSemver('', true)")]
    public void Only_normalising_forgives_loose_versions(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("semver('Three')", "not a valid semantic version")]
    public void A_bad_version_is_an_error(string source, string message) => Expect.Fails(source, message);
}
