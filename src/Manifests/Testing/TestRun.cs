using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Testing;

/// <summary>Runs tests, loading each policy once.</summary>
/// <param name="sharedPolicy">Policy paths for every test, besides its own.</param>
/// <param name="now">The time, for tests that set none.</param>
internal sealed class TestRun(IReadOnlyList<string> sharedPolicy, DateTimeOffset now)
{
    private readonly Dictionary<string, PolicySet> _policies = [];

    /// <summary>Throws, with the errors of every file, if any test cannot be run.</summary>
    public List<TestOutcome> Run(IEnumerable<string> paths)
    {
        List<TestOutcome> outcomes = [];
        List<InputError> errors = [];
        foreach (var file in TestFiles.Find(paths))
        {
            try
            {
                outcomes.AddRange(TestFiles.Read(file).Select(Run));
            }
            catch (InputException error)
            {
                errors.AddRange(error.Errors);
            }
        }

        return errors.Count == 0 ? outcomes : throw new InputException([.. errors.Distinct()]);
    }

    private TestOutcome Run(PolicyTest test)
    {
        var results = test.CheckWith(PolicyOf(test), now)
            .Judge(test.Inline.Concat(TestFiles.Objects(test.Manifests)), [.. TestFiles.Objects(test.Old)]);
        List<TestFailure> failures = [];
        foreach (var expectation in test.Expectations)
        {
            var about = results.FindAll(expectation.IsAbout);
            if (about.Count == 0)
                failures.Add(new(expectation.Line, "this expectation matches no object", null));
            failures.AddRange(
                from result in about
                let mismatch = expectation.Mismatch(result)
                where mismatch is not null
                select new TestFailure(expectation.Line, mismatch, result)
            );
        }

        failures.AddRange(
            from result in results
            where !result.Allowed && !test.Expectations.Any(expectation => expectation.IsAbout(result))
            select new TestFailure(
                test.Source.Line,
                $"it is {Expectation.VerdictOf(result)}, and no expectation is about it",
                result
            )
        );
        return new(test, results, failures);
    }

    private PolicySet PolicyOf(PolicyTest test)
    {
        List<string> paths = [.. sharedPolicy, .. test.Policy];
        var key = string.Join('\0', paths.Select(path => BuiltInPolicies.IsMeant(path) ? path : Path.GetFullPath(path)));
        if (!_policies.TryGetValue(key, out var policy))
            _policies[key] = policy = PolicySet.Load(paths);
        return policy.HasPolicyToCheck
            ? policy
            : throw new InputException([
                test.Source.ErrorAt(
                    new(
                        FieldPath.Of("spec", "policy"),
                        "neither this nor --policy gives a TrustPolicy, rule or native policy"
                    )
                ),
            ]);
    }
}

internal sealed record TestOutcome(
    PolicyTest Test,
    IReadOnlyList<CheckResult> Results,
    IReadOnlyList<TestFailure> Failures
)
{
    public bool Passed => Failures.Count == 0;
}

/// <param name="Line">Where in the test's file.</param>
/// <param name="Message">What was expected and what was found.</param>
/// <param name="Result">The object concerned, if there is one.</param>
internal sealed record TestFailure(int Line, string Message, CheckResult? Result);
