using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Policy;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Operator.Scanning;

/// <summary>Writes changed reports and deletes obsolete ones, for each report kind that the cluster serves.</summary>
internal sealed class ReportWriter(InstallationApi installation, ClusterPolicy policy)
{
    /// <summary>A fault in one API group does not hold up the other's reports.</summary>
    public Task WriteAsync(Dictionary<string, NamespaceReport> reports, CancellationToken cancel) =>
        Task.WhenAll(ReportKind.All.Select(kind => WriteAsync(kind, reports, cancel)));

    private async Task WriteAsync(
        ReportKind kind,
        Dictionary<string, NamespaceReport> reports,
        CancellationToken cancel
    )
    {
        if (
            !(await installation.Client.FindAsync(ApiResource.Root(kind.Resource.ApiVersion), cancel))
                .At("resources")
                .Items()
                .Any(each => each.Text("name") == kind.Resource.Plural)
        )
        {
            return;
        }

        Dictionary<string, JsonElement> stored = [];
        await foreach (
            var page in installation.Client.PagesAsync(
                $"{kind.Resource.Path()}?fieldSelector=metadata.name%3D{NamespaceReport.Name}",
                cancel
            )
        )
        {
            foreach (var metadata in page.At("items").Items().Select(item => item.At("metadata")))
                stored[metadata.Text("namespace")!] = new JsonObject { ["metadata"] = metadata.ToNode() }.ToElement();
        }

        foreach (var (space, report) in reports)
        {
            var (body, old) = (report.ToJson(kind), stored.GetValueOrDefault(space));
            if (
                old.At("metadata").At("annotations").Text(NamespaceReport.DigestAnnotation)
                == body["metadata"]!["annotations"]![NamespaceReport.DigestAnnotation].Text()
            )
            {
                continue;
            }

            // A namespace that is being deleted takes no new objects.
            if (policy.Peek(ObjectKey.OfNamespace(space))?.Value.At("status").Text("phase") is null or "Terminating")
                continue;
            await installation.Client.SaveAsync(kind.Resource, space, NamespaceReport.Name, old, body, cancel);
        }

        foreach (var space in stored.Keys.Except(reports.Keys))
            await installation.Client.DeleteAsync(kind.Resource.Path(space, NamespaceReport.Name), cancel);
    }
}
