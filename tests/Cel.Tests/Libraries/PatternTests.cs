namespace PolicyGate.Cel.Tests.Libraries;

public sealed class PatternTests
{
    [Theory]
    [InlineData(@"!'a\n'.matches('^a$') && 'b\na\n'.matches('(?m)^a$') && !'a\n'.matches(r'a\z')")]
    [InlineData(@"!'٣'.matches(r'\d') && !'é'.matches(r'\w') && !'\u00a0\v'.matches(r'\s') && 'éa'.matches(r'\ba')")]
    [InlineData(@"'😀'.matches('^.$') && '😀'.matches('^[^a]$') && '😁'.matches(r'^[\x{1F600}-\x{1F602}]$')")]
    [InlineData(@"!'\n'.matches('.') && '\n'.matches('(?s).') && '\r'.matches('.')")]
    [InlineData(@"'a1'.matches('^[[:alpha:]][[:^alpha:]]$') && ']-'.matches('^[]][a-]$') && '-'.matches(r'[\d-z]')")]
    [InlineData(@"'ab'.matches('(?P<x>a)(?<y>b)') && 'a.*'.matches(r'^\Qa.*\E$') && !'ab'.matches(r'\Qa.')")]
    [InlineData(@"'É\u212a'.matches('(?i)ék') && !'K'.matches('(?i)[^k]') && !'AB'.matches('(?i:a)b')")]
    [InlineData(@"'Ω'.matches(r'^\p{Lu}$') && 'é1'.matches(r'^\pL\PL$') && '1'.matches(r'\p{^L}')")]
    [InlineData(@"'a{,2}'.matches('^a{,2}$') && 'A\t'.matches(r'^\101\x09$') && 'b'.matches('^a{0}b$')")]
    [InlineData("matches('b', '^(a|)*(?:b|c)+$') && 'ab'.matches('^' + ['a'].map(x, x)[0])")]
    public void Patterns_have_the_meaning_that_re2_gives_them(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("'abc 123 45'.find('[0-9]+') == '123' && 'abc'.find('x') == ''")]
    [InlineData(@"'1 22 3'.findAll(r'\d+') == ['1', '22', '3'] && '1 22 3'.findAll(r'\d+', 2) == ['1', '22']")]
    [InlineData("'1'.findAll('1', 0) == [] && '11'.findAll('1', -1) == ['1', '1'] && 'aa'.findAll('^a') == ['a']")]
    [InlineData("'baac'.findAll('a*') == ['', 'aa', ''] && '😀'.findAll('') == ['', '']")]
    [InlineData("'ab'.find('a|ab') == 'a' && 'aaa'.find('a+?') == 'a' && 'aaa'.find('(?U)a+') == 'a'")]
    public void Find_gives_the_leftmost_preferred_matches(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("['(?=a)'].all(p, 'a'.matches(p))", "lookahead")]
    [InlineData(@"[r'(a)\1'].all(p, 'a'.find(p) == '')", "invalid escape")]
    [InlineData("['a**'].all(p, 'a'.matches(p))", "nothing to repeat")]
    [InlineData("['a{1001}'].all(p, 'a'.matches(p))", "at most 1000")]
    [InlineData("['(a{1000}){1000}'].all(p, 'a'.matches(p))", "too large")]
    [InlineData("['[b-a]'].all(p, 'a'.matches(p))", "backwards")]
    [InlineData("['[a'].all(p, 'a'.matches(p))", "missing ']'")]
    [InlineData("['a)'].all(p, 'a'.matches(p))", "unexpected ')'")]
    [InlineData(@"[r'\p{Greek}'].all(p, 'a'.matches(p))", "scripts are not supported")]
    public void A_computed_pattern_that_re2_refuses_is_an_error(string source, string message) =>
        Expect.Fails(source, message);
}
