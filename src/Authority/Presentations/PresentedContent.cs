using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Authority.Presentations;

/// <summary>
/// What a presentation signs of an object: its content digest, and details beside it. Each annotation that a policy
/// could list has a hash of its own there, so the approver need not know which ones the enforcer's policy lists.
/// So has each value that the file states and the server would otherwise allocate.
/// </summary>
/// <param name="details">A map of texts. One without a version belongs to a digest of version 1.</param>
/// <param name="signs">Whether a digest is the signed one.</param>
internal sealed class PresentedContent(JsonElement details, Func<Digest, bool> signs)
{
    public const string Prefix = "policygate:";

    private const string VersionKey = Prefix + "digest";
    private const string FieldsKey = Prefix + "fields";
    private const string AnnotationKey = Prefix + "annotation:";
    private const string AllocatedKey = Prefix + "allocated:";
    private const string Version = "2";

    public bool IsVersion1 => !details.At(VersionKey).Exists();

    public static (Digest Digest, JsonObject Details) Of(Workload workload)
    {
        var content = ContentOf(workload);
        JsonObject details = new()
        {
            [VersionKey] = Version,
            [FieldsKey] = ContentDifferences.HashesOf(workload.Kind, content).ToString(),
        };
        foreach (var annotation in ContentAnnotations.Listable(workload))
            details[AnnotationKey + annotation.Name] = HashOf(annotation.Value.Text());
        foreach (var (path, value) in AllocatedValues.Of(workload))
            details[AllocatedKey + path] = HashOf(value);
        return (ObjectContent.DigestOf(content), details);
    }

    public Digest DigestOf(Workload workload) => ObjectContent.DigestOf(InItsVersion(workload));

    /// <summary>
    /// Why it does not approve the request's object, completing "The presentation …". Null if it does.
    /// </summary>
    /// <param name="request">The request.</param>
    /// <param name="otherContent">Says that the signed digest is not the object's.</param>
    public string? Mismatch(Request request, Func<Digest, string> otherContent)
    {
        if (!IsVersion1 && details.Text(VersionKey) != Version)
            return $"has a content digest of version {Prose.Quote(details.Text(VersionKey) ?? "")}, which is not known";

        var (workload, stored) = (request.Workload, request.Stored);
        var forms = CarriedFields.AsFilesMayHave(workload, stored);
        if (!forms.Exists(form => signs(DigestOf(form))))
        {
            var differences = new ContentDifferences(InItsVersion, signs, FieldHashes.Parse(details.Text(FieldsKey)));
            return $"{otherContent(DigestOf(workload))}. {differences.Describe(forms, stored)}";
        }

        return (
            IsVersion1
                ? UnsignedAnnotations.Refused(workload, stored)
                : [.. AlteredAnnotations(workload, stored), .. AlteredAllocations(workload, stored)]
        ) switch
        {
            [] => null,
            var names when IsVersion1 =>
                $"is from an earlier version, which signed no annotation, so it cannot approve {Prose.List(names)}",
            var names => $"approves another value, or none, for {Prose.List(names)}",
        };
    }

    /// <summary>Without the annotations that a policy lists, since those are signed one by one.</summary>
    private static JsonObject ContentOf(Workload workload) =>
        ObjectContent.Version2(new(workload.Kind, workload.Content));

    private static string? HashOf(string? value) =>
        value is null ? null : Base64Url.EncodeToString(SHA256.HashData(Encoding.UTF8.GetBytes(value)));

    private JsonObject InItsVersion(Workload workload) =>
        IsVersion1 ? ObjectContent.Version1(workload) : ContentOf(workload);

    /// <summary>
    /// The listed annotations that are not as signed. One that the file lacks may stay as it is stored.
    /// </summary>
    private IEnumerable<string> AlteredAnnotations(Workload workload, Workload? stored) =>
        from name in Signed(AnnotationKey)
            .Where(workload.Conventions.Annotations.Matches)
            .Union(ContentAnnotations.Listed(workload).Select(annotation => annotation.Name))
        let approved = details.Text(AnnotationKey + name) ?? HashOf(ContentAnnotations.ValueOf(stored, name))
        where HashOf(ContentAnnotations.ValueOf(workload, name)) != approved
        select $"the annotation {name}";

    /// <summary>One that the file lacks may have any value, unless changing it is all that an update does.</summary>
    private IEnumerable<string> AlteredAllocations(Workload workload, Workload? stored)
    {
        var values = AllocatedValues.Of(workload);
        var kept = values.Count > 0 && stored is not null && signs(DigestOf(stored)) ? AllocatedValues.Of(stored) : [];

        // A server without dual stack drops the families, and any other fills them in.
        var dropsFamilies = !workload.Content.At("spec").At("ipFamilies").Exists();
        return
            from path in Signed(AllocatedKey).Union(kept.Keys)
            where !(dropsFamilies && path.StartsWith("spec.ipFamil", StringComparison.Ordinal))
            let approved = details.Text(AllocatedKey + path) ?? HashOf(kept.GetValueOrDefault(path))
            where HashOf(values.GetValueOrDefault(path)) != approved
            select path;
    }

    private IEnumerable<string> Signed(string key) =>
        from member in details.Members()
        where member.Name.StartsWith(key, StringComparison.Ordinal)
        select member.Name[key.Length..];
}
