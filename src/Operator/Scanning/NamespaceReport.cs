using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Operator.Scanning;

/// <summary>
/// One namespace's report. It lists failures only, up to a bound, and holds no time, so equal scans give equal
/// reports.
/// </summary>
internal sealed class NamespaceReport
{
    public const string Name = "policygate";
    public const string ManagedBy = "app.kubernetes.io/managed-by";
    public const string DigestAnnotation = "policygate.dev/digest";
    public const int MostResults = 250;

    private const int LongestMessage = 500;

    private readonly List<JsonObject> _results = [];
    private int _fails;
    private int _errors;

    public void Add(Workload workload, Finding finding)
    {
        var isError = finding.Code is Codes.RuleError or Codes.ImageUnverifiable;
        _ = isError ? _errors++ : _fails++;
        if (_results.Count == MostResults)
            return;

        var message = string.Join(
            ' ',
            finding
                .Details.Select(detail => $"({detail.Label} {detail.Text})")
                .Prepend(finding.About is null ? finding.Message : $"{finding.About}: {finding.Message}")
        );
        _results.Add(
            new()
            {
                ["source"] = Name,
                ["policy"] = finding.Rule ?? "grants",
                ["rule"] = finding.Rule ?? finding.Code,
                ["result"] = isError ? "error" : "fail",
                ["message"] = Prose.Cut(Prose.Printable(message), LongestMessage),
                ["properties"] = new JsonObject { ["code"] = finding.Code },
                ["resources"] = new JsonArray(
                    new JsonObject
                    {
                        ["apiVersion"] = workload.Content.Text("apiVersion"),
                        ["kind"] = workload.Content.Text("kind"),
                        ["namespace"] = workload.Metadata.Text("namespace"),
                        ["name"] = workload.Metadata.Text("name"),
                        ["uid"] = workload.Metadata.Text("uid"),
                    }
                ),
            }
        );
    }

    public JsonObject ToJson(ReportKind kind)
    {
        var report = new JsonObject
        {
            ["apiVersion"] = kind.Resource.ApiVersion,
            ["kind"] = kind.Name,
            ["summary"] = new JsonObject
            {
                ["pass"] = 0,
                ["fail"] = _fails,
                ["warn"] = 0,
                ["error"] = _errors,
                ["skip"] = 0,
            },
            ["results"] = _results.Select(result => result.DeepClone()).ToJsonArray(),
        };
        var annotations = new JsonObject { [DigestAnnotation] = Digest.Of(report.ToUtf8().Span).ToString() };
        if (_fails + _errors > _results.Count)
            annotations["policygate.dev/omitted"] = $"{_fails + _errors - _results.Count}";
        report["metadata"] = new JsonObject
        {
            ["labels"] = new JsonObject { [ManagedBy] = Name },
            ["annotations"] = annotations,
        };
        return report;
    }
}
