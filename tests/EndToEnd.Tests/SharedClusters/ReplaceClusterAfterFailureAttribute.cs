using System.Reflection;
using PolicyGate.EndToEnd.Tests.SharedClusters;
using Xunit.v3;

[assembly: ReplaceClusterAfterFailure]

namespace PolicyGate.EndToEnd.Tests.SharedClusters;

/// <summary>Replaces each <see cref="SharedCluster"/> that a failed test's class took.</summary>
[AttributeUsage(AttributeTargets.Assembly)]
public sealed class ReplaceClusterAfterFailureAttribute : BeforeAfterTestAttribute
{
    public override void After(MethodInfo methodUnderTest, IXunitTest test)
    {
        // At this point a skipped test still looks failed.
        var context = TestContext.Current;
        if (
            context.TestState is not { Result: TestResult.Failed, ExceptionMessages: [var message, ..] }
            || message.StartsWith(DynamicSkipToken.Value, StringComparison.Ordinal)
        )
        {
            return;
        }

        var taken = test.TestMethod.TestClass.Class.GetConstructors().SelectMany(each => each.GetParameters());
        foreach (var parameter in taken.Where(each => each.ParameterType.IsSubclassOf(typeof(SharedCluster))))
        {
            Task.Run(async () => await ((SharedCluster)(await context.GetFixture(parameter.ParameterType))!).Replace())
                .GetAwaiter()
                .GetResult();
        }
    }
}
