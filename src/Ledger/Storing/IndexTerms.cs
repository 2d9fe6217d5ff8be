using System.Buffers.Binary;
using System.Security.Cryptography;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;

namespace PolicyGate.Ledger.Storing;

/// <summary>
/// What events are indexed under. A term is a hash, so that it is small whatever text a requester chose. Results are
/// held against the filter itself, which makes a collision harmless.
/// </summary>
internal static class IndexTerms
{
    /// <summary>Every event has this one, so it is the index by time.</summary>
    private const long Everything = 0;

    public static IEnumerable<long> Of(Entry entry) =>
        Enumerable.Distinct([
            Everything,
            Hash("type", entry.Type),
            Hash("resource", entry.Resource),
            .. entry.ResourceId is { } resource
                ? [Hash("namespace", $"{resource.Cluster}/{resource.Namespace}")]
                : Array.Empty<long>(),
            .. entry.Subjects.Select(subject => Hash("subject", subject)),
            .. entry.Grants.Select(grant => Hash("grant", grant)),
            .. entry.Codes.Select(code => Hash("code", code)),
        ]);

    /// <summary>Terms that every match has, the likely rarest first.</summary>
    public static List<long> Of(EventFilter filter)
    {
        var exact = filter.Pattern?.Segments.TakeWhile(segment => !segment.IsPrefix).Count() ?? ResourcePattern.Length;
        var space = exact is 2 or 3 ? $"{filter.Pattern!.Segments[0]}/{filter.Pattern.Segments[1]}" : null;
        (string Kind, string? Value)[] conditions =
        [
            ("resource", exact == ResourcePattern.Length ? filter.Resource : null),
            ("grant", filter.Grant),
            ("subject", filter.Subject),
            ("code", filter.Code),
            ("namespace", space),
            ("type", filter.Type),
        ];
        return
        [
            .. conditions
                .Where(each => each.Value is not null)
                .Select(each => Hash(each.Kind, each.Value!))
                .DefaultIfEmpty(Everything),
        ];
    }

    private static long Hash(string kind, string value) =>
        BinaryPrimitives.ReadInt64BigEndian(SHA256.HashData(Encoding.UTF8.GetBytes($"{kind} {value}")));
}
