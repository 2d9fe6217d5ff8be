namespace PolicyGate.Cel.Tests.Conformance;

public sealed class ConformanceTests(ITestOutputHelper output)
{
    /// <summary>
    /// These expect <c>ip('::ffff:c0a8:1')</c> to be an address. Kubernetes refuses it, and so do we.
    /// </summary>
    private static readonly string[] KnownFailures =
    [
        "network_ext/ipv4/ipv4_equals_ipv6",
        "network_ext/ipv4/ipv4_not_equals_ipv6",
    ];

    [Fact]
    public void Every_case_that_needs_no_protobuf_passes_but_the_known_failures()
    {
        var folder = Environment.GetEnvironmentVariable("POLICYGATE_CONFORMANCE");
        if (string.IsNullOrEmpty(folder))
            Assert.Skip("POLICYGATE_CONFORMANCE does not name the folder of conformance data.");

        var files = Directory.GetFiles(Path.Combine(folder, "cel"), "*.textproto").Order(StringComparer.Ordinal);
        var all = files.SelectMany(ConformanceCase.Read).ToList();
        var cases = all.Where(test => !test.NeedsProtobuf).ToList();
        var failures = cases
            .Select(test => (test.Name, Reason: test.Failure()))
            .Where(f => f.Reason is not null)
            .ToList();
        output.WriteLine(
            $"{cases.Count - failures.Count} of {cases.Count} pass; {all.Count - cases.Count} need protobuf"
        );
        failures.ForEach(failure => output.WriteLine($"{failure.Name}: {failure.Reason}"));

        Assert.Equal(KnownFailures, failures.Select(failure => failure.Name));
        Assert.InRange(failures.Count, 0, cases.Count / 100);
    }
}
