using System.Buffers;
using PolicyGate.Engine.Decisions;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Webhook.Reviews;

/// <summary>Writes a decision as the AdmissionReview that answers a request.</summary>
internal static class ReviewWriter
{
    private const int MostFindings = 20;

    /// <summary>The API server may cut a longer warning.</summary>
    private const int LongestWarning = 255;

    public static void Write(IBufferWriter<byte> output, string uid, Decision decision)
    {
        using var json = new Utf8JsonWriter(output, Json.Compact);
        json.WriteStartObject();
        json.WriteString("apiVersion", ReviewReader.ApiVersion);
        json.WriteString("kind", "AdmissionReview");
        json.WriteStartObject("response");
        json.WriteString("uid", uid);
        json.WriteBoolean("allowed", decision.Allowed);
        if (!decision.Allowed)
        {
            json.WriteStartObject("status");
            json.WriteNumber("code", 403);
            json.WriteString("reason", "Forbidden");
            json.WriteString("message", Denial(decision));
            json.WriteEndObject();
        }

        if (decision.Findings.Any(finding => finding.Severity == Severity.Warning))
        {
            json.WriteStartArray("warnings");
            foreach (
                var finding in decision
                    .Findings.Where(finding => finding.Severity == Severity.Warning)
                    .Take(MostFindings)
            )
            {
                json.WriteStringValue(Prose.Cut(finding.Headline, LongestWarning));
            }

            json.WriteEndArray();
        }

        WriteAuditAnnotations(json, decision);
        json.WriteEndObject();
        json.WriteEndObject();
    }

    private static void WriteAuditAnnotations(Utf8JsonWriter json, Decision decision)
    {
        if (decision.Chains.IsEmpty && decision.Findings.IsEmpty)
            return;
        json.WriteStartObject("auditAnnotations");
        if (decision.Chains is [var chain, ..])
            json.WriteString("grant-ref", chain.Leaf.Ref.ToString());
        if (!decision.Findings.IsEmpty)
        {
            json.WriteString(
                "findings",
                string.Join("; ", decision.Findings.Take(MostFindings).Select(finding => finding.Headline))
            );
        }

        json.WriteEndObject();
    }

    private static string Denial(Decision decision)
    {
        var errors = decision.Findings.Where(finding => finding.Severity == Severity.Error).ToList();
        List<string> lines = [Prose.Printable(decision.Resource.InWords)];
        foreach (var finding in errors.Take(MostFindings))
        {
            lines.Add("  " + finding.Headline);
            var details = finding.Field is { Parent: not null } field
                ? finding.Details.Insert(0, new("field", field.ToString()))
                : finding.Details;
            lines.AddRange(details.Select(detail => "    " + detail));
        }

        if (errors.Count > MostFindings)
            lines.Add($"  and {errors.Count - MostFindings} more");
        return string.Join('\n', lines);
    }
}
