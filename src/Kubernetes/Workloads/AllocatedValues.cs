using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>
/// The values that the API server picks where a file has none, such as a Service's node ports. A review does not show
/// who chose them, so the content digest leaves them out.
/// </summary>
internal static class AllocatedValues
{
    private static readonly Kind Service = Kind.Of("", "Service");

    /// <summary>Each one's JSON, by its path.</summary>
    public static Dictionary<string, string> Of(Workload workload)
    {
        if (workload.Kind != Service)
            return [];
        var digested = ObjectContent.Version2(workload).ToElement();
        return Leaves(new(ObjectContent.Of(workload).ToElement(), FieldPath.Root))
            .Where(leaf => !leaf.Path.In(digested).Exists())
            .ToDictionary(leaf => leaf.Path.ToString(), leaf => leaf.Value.GetRawText());
    }

    private static IEnumerable<Located> Leaves(Located field) =>
        field.Value.ValueKind switch
        {
            JsonValueKind.Object => field
                .Value.Members()
                .SelectMany(member => Leaves(new(member.Value, field.Path[member.Name]))),
            JsonValueKind.Array => Located.Items(field.Value, field.Path).SelectMany(Leaves),
            _ => [field],
        };
}
