namespace PolicyGate.Cel.Tests.Libraries;

public sealed class NetworkTests
{
    [Theory]
    [InlineData("url('HTTPS://u:p@Example.com:443/a').getScheme() == 'https' && url('/path').getScheme() == ''")]
    [InlineData("url('https://u:p@Example.com:443/a').getHost() == 'Example.com:443' && url('/path').getHost() == ''")]
    [InlineData("url('https://[::1]:80/').getHost() == '[::1]:80' && url('https://[::1]:80/').getHostname() == '::1'")]
    [InlineData("url('https://[::1]/').getPort() == '' && url('https://a:80/').getPort() == '80'")]
    [InlineData("url('https://good.com@evil.com/').getHostname() == 'evil.com'")]
    [InlineData("url('https://a/with spaces/é').getEscapedPath() == '/with%20spaces/%C3%A9'")]
    [InlineData("url('https://a/x%2Fy/../z#f').getEscapedPath() == '/x%2Fy/../z'")]
    [InlineData("url('https://a').getEscapedPath() == ''")]
    [InlineData("url('/?k1=a&k2=b&k2=c+%64&e#f').getQuery() == {'k1': ['a'], 'k2': ['b', 'c d'], 'e': ['']}")]
    [InlineData("url('https://a/?').getQuery() == {} && url('/?a=%zz&b=1;c=2').getQuery() == {}")]
    public void A_url_gives_its_parts_as_written(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("['https://u:p@a:80/p?q=v#f', '/absolute', 'mailto:a@b', 'file:///x'].all(u, isURL(u))")]
    [InlineData(@"!['', '../relative', 'a.com', 'https://a:b:c/', 'https://a b/', '/%zz', '/\n'].exists(u, isURL(u))")]
    [InlineData(@"!['https://[::1/', 'https://%41/', 'https://a\\@b/', '://a'].exists(u, isURL(u))")]
    public void A_url_is_absolute_or_an_absolute_path(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("!['1.2.3', '01.2.3.4', '1.2.3.256', '0x1.2.3.4', '1', ' 1.2.3.4', '1.2.3.4/8'].exists(a, isIP(a))")]
    [InlineData("!['::ffff:1.2.3.4', '::ffff:102:304', 'fe80::1%eth0', '[::1]', '1::2::3', ':::'].exists(a, isIP(a))")]
    [InlineData("!['1:2:3:4:5:6:7', '1:2:3:4::5:6:7:8', '12345::', ':1::'].exists(a, isIP(a))")]
    [InlineData("string(ip('2001:0DB8:0:0:1:0:0:1')) == '2001:db8::1:0:0:1' && string(ip('::1.2.3.4')) == '::102:304'")]
    [InlineData("ip.isCanonical('1:0:2:3:4:5:6:7') && !ip.isCanonical('1::2:3:4:5:6:7') && ip.isCanonical('::')")]
    [InlineData("ip('10.0.0.1').isGlobalUnicast() && !ip('224.1.1.1').isGlobalUnicast() && ip('::1').family() == 6")]
    public void Addresses_are_read_strictly_and_written_canonically(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("cidr('0.0.0.0/0').containsIP('8.8.8.8') && !cidr('::/0').containsIP('8.8.8.8')")]
    [InlineData("cidr('::/0').containsCIDR('ff::/128') && !cidr('10.0.0.0/9').containsCIDR('10.0.0.0/8')")]
    [InlineData("cidr('10.1.2.3/8').containsIP('10.255.0.0') && string(cidr('10.1.2.3/8').masked()) == '10.0.0.0/8'")]
    [InlineData("cidr('10.1.2.3/8').ip() == ip('10.1.2.3') && cidr('10.1.2.3/8') != cidr('10.0.0.0/8')")]
    [InlineData("!['10.0.0.0', '10.0.0.0/33', '10.0.0.0/08', '10.0.0.0/+8', '::/129'].exists(c, isCIDR(c))")]
    public void A_range_contains_only_its_own_family_and_prefix(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("url('../relative')", "not a valid URL")]
    [InlineData("cidr('10.0.0.0/8').containsIP('ten')", "'ten' is not a valid IP address")]
    [InlineData("cidr('10.0.0.0/8').containsCIDR('10.0.0.1')", "not a valid CIDR")]
    public void Bad_network_text_is_an_error(string source, string message) => Expect.Fails(source, message);
}
