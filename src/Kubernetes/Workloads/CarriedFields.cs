using PolicyGate.Formats.Parsing;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>
/// What restarting, pausing and suspending set on a live object. Applying a file that lacks such a field keeps it, so
/// an approval of that file must hold with the field as it is stored, and with no other value.
/// </summary>
internal static class CarriedFields
{
    private static readonly FieldPath Template = FieldPath.Of("spec", "template", "metadata", "annotations");
    private static readonly FieldPath RestartedAt = Template["kubectl.kubernetes.io/restartedAt"];

    /// <summary>
    /// The object as it is, and without each choice of the fields that it has as the stored one does.
    /// </summary>
    public static List<Workload> AsFilesMayHave(Workload workload, Workload? stored)
    {
        List<Workload> forms = [workload];
        foreach (var path in (FieldPath?[])[RestartedAt, Change.StopFieldOf(workload.Kind)])
        {
            if (
                stored is not null
                && path?.In(workload.Content) is { } value
                && value.Exists()
                && path.In(stored.Content).Exists()
                && JsonElement.DeepEquals(value, path.In(stored.Content))
            )
            {
                forms.AddRange(forms.ConvertAll(form => Without(form, path)));
            }
        }

        return forms;
    }

    private static Workload Without(Workload workload, FieldPath path) =>
        new(workload.Kind, Without(workload.Content, path), workload.Conventions)
        {
            Written = Without(workload.Written, path),
        };

    private static JsonElement Without(JsonElement whole, FieldPath path)
    {
        if (whole.ToNode() is not JsonObject content)
            return whole;
        ObjectContent.Remove(content, path);
        if (path == RestartedAt && ObjectContent.Find(content, Template) is JsonObject { Count: 0 })
            ObjectContent.Remove(content, Template);
        return content.ToElement();
    }
}
