namespace PolicyGate.Cel.Tests.Hosting;

public sealed class TraceTests
{
    private readonly TestActivation _data = new TestActivation().WithJson(
        "pod",
        """{"context": {"user": 0, "none": null}, "add": ["KILL", "SYS_ADMIN", "CHOWN"], "labels": {"a": 1}}"""
    );

    [Theory]
    [InlineData("pod.context.user == 0", "0")]
    [InlineData("pod.?context.?seccomp.?type.orValue('') == ''", """{"user": 0, "none": null}""")]
    [InlineData("pod.context.missing", """{"user": 0, "none": null}""")]
    [InlineData("has(pod.context.none)", """{"user": 0, "none": null}""")]
    [InlineData("pod.add.exists(c, !(c in ['KILL', 'CHOWN']))", "\"SYS_ADMIN\"")]
    [InlineData("(['x'] + pod.add).exists(c, c == 'KILL')", "\"KILL\"")]
    [InlineData("pod.add[2]", "\"CHOWN\"")]
    [InlineData("pod.labels.exists(k, k == 'a')", "1")]
    [InlineData("['b'].all(k, pod.labels[k])", """{"a": 1}""")]
    [InlineData("1 + 1", null)]
    public void The_trace_ends_at_the_last_element_reached(string source, string? element)
    {
        _data.StartTrace();
        _data.Evaluate(source);

        Assert.Equal(element, _data.LastReached?.GetRawText());
    }

    [Fact]
    public void Nothing_is_traced_unless_asked_and_a_new_trace_starts_empty()
    {
        _data.Evaluate("pod.add");
        Assert.Null(_data.LastReached);

        _data.StartTrace();
        _data.Evaluate("pod.context.user");
        _data.StopTrace();
        _data.Evaluate("pod.add");
        Assert.Equal("0", _data.LastReached?.GetRawText());

        _data.StartTrace();
        Assert.Null(_data.LastReached);
    }
}
