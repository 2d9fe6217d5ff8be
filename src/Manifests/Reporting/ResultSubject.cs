using PolicyGate.Manifests.Checking;

namespace PolicyGate.Manifests.Reporting;

internal static class ResultSubject
{
    /// <summary>The object, and the overlay or release that tells it from others made of the same lines.</summary>
    public static string Subject(this CheckResult result) =>
        result.Resource.InWords + (result.Via is null ? "" : $" via {result.Via}");
}
