using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Tests.Hosting;

public sealed class ActivationTests
{
    [Fact]
    public void A_variable_is_resolved_only_when_it_is_needed() =>
        new TestActivation()
            .With("yes", true)
            .With("never", () => throw new InvalidOperationException())
            .AssertHolds("(yes || never) && (yes ? yes : never) && optional.of(yes).orValue(never)");

    [Fact]
    public void A_qualified_variable_is_present_unless_it_fails()
    {
        var activation = new TestActivation()
            .WithJson("variables.a", """{"b": 1}""")
            .With("variables.bad", CelValue.Error("no data"));

        activation.AssertHolds("has(variables.a) && has(variables.a.b) && variables.?a.b.value() == 1");
        activation.AssertHolds("[{'a': 2}].all(variables, variables.a == 2 && .variables.a.b == 1)");
        activation.AssertFails("has(variables.bad)", "no data");
    }

    [Fact]
    public void Resolve_may_evaluate_a_program_while_a_comprehension_is_running() =>
        new TestActivation()
            .WithExpression("inner", "[[7]].map(a, a.map(b, cel.bind(c, b, cel.bind(d, c, [d].all(i, e, e > 0)))))")
            .AssertHolds("[1, 2].map(x, cel.bind(y, inner, [x, y.size(), inner.size(), x])) == [[1,1,1,1], [2,1,1,2]]");

    [Fact]
    public void An_activation_is_usable_after_resolve_has_thrown()
    {
        var activation = new TestActivation().With("broken", () => throw new InvalidOperationException());
        var program = activation.Compile("[1].all(x, broken)");

        for (var i = 0; i < 300; i++)
            Assert.Throws<InvalidOperationException>(() => program.Evaluate(activation));
        activation.AssertHolds("[1].all(x, x == 1)");
    }

    [Fact]
    public void One_program_serves_many_threads()
    {
        var program = new TestActivation()
            .With("n", 0)
            .Compile("lists.range(n).filter(i, string(i).matches('0$')).size()");

        var counts = Enumerable
            .Range(0, 200)
            .AsParallel()
            .AsOrdered()
            .Select(n => program.Evaluate(new TestActivation().With("n", n * 10)).Int);

        Assert.Equal(Enumerable.Range(0, 200).Select(n => (long)n), counts);
    }

    [Theory]
    [InlineData("!c.?securityContext.?privileged.orValue(false)")]
    [InlineData("!c.?securityContext.?capabilities.?add.orValue([]).exists(x, !(x in ['CHOWN', 'KILL']))")]
    [InlineData("'KILL' in c.securityContext.capabilities.add && !has(c.ports)")]
    [InlineData("c.image.startsWith('registry/') && c.image != 'nginx' && c.image.size() < 99")]
    [InlineData("c.image.matches('^[a-z]+/[a-z]+:[0-9.]+$') && c.?a.or(c.?image).hasValue()")]
    public void Common_rules_allocate_nothing(string source)
    {
        var activation = new TestActivation().WithJson(
            "c",
            """{"image": "registry/web:1.2", "securityContext": {"capabilities": {"add": ["KILL"]}}}"""
        );
        var program = activation.Compile(source);
        Assert.True(program.Evaluate(activation).IsTrue);

        var before = GC.GetAllocatedBytesForCurrentThread();
        program.Evaluate(activation);

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }
}
