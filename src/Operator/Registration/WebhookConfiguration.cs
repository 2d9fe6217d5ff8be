using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Operator.Registration;

/// <summary>
/// The chart's ValidatingWebhookConfiguration. Helm owns the object, so uninstalling removes it. The operator writes
/// only what the chart leaves out: each caBundle, the entries made from the chart's template, and the excluded
/// namespaces where Helm may not write them because another manager owns the selector.
/// </summary>
internal sealed class WebhookConfiguration(InstallationApi installation, ILogger<WebhookConfiguration> log)
{
    public const string TemplateEntry = "template.policygate.dev";
    public const string GateEntry = "gate.policygate.dev";
    public const string RecordEntry = "record.policygate.dev";

    private const string ExcludedAnnotation = "policygate.dev/excluded-namespaces";

    public static readonly ApiResource Resource = new(
        "admissionregistration.k8s.io/v1",
        "validatingwebhookconfigurations"
    );

    public WatchedObject Watch { get; } =
        new(installation.Client, Resource, ResourceId.None, Installation.Registration, log);

    public static JsonElement EntryOf(JsonElement configuration, string name) =>
        configuration.At("webhooks").Items().FirstOrDefault(entry => entry.Text("name") == name);

    public Task<JsonElement> FindAsync(CancellationToken cancel) =>
        installation.Client.FindAsync(Resource.Path(name: Installation.Registration), cancel);

    /// <summary>
    /// The registration, after writing to the template what Helm left out of it. Other entries copy that.
    /// </summary>
    public async Task<JsonElement> ReadAsync(CancellationToken cancel)
    {
        var stored = await FindAsync(cancel);
        return EntryOf(stored, TemplateEntry).Exists()
            ? await EditAsync(stored, entries => CompleteTemplate(stored, entries), cancel)
            : stored;
    }

    /// <summary>Changes the entries, and writes them if they then differ from those read.</summary>
    /// <returns>What is now stored.</returns>
    public async Task<JsonElement> EditAsync(JsonElement stored, Action<JsonArray> edit, CancellationToken cancel)
    {
        var body = stored.ToNode()!.AsObject();
        var entries = body["webhooks"]!.AsArray();
        edit(entries);
        foreach (var entry in entries)
            NamespaceSelectors.KeepOrder(entry!, EntryOf(stored, entry!["name"].Text()!));
        return JsonElement.DeepEquals(body.ToElement(), stored)
            ? stored
            : await installation.Client.SaveAsync(
                Resource,
                ResourceId.None,
                Installation.Registration,
                stored,
                body,
                cancel
            );
    }

    private static void CompleteTemplate(JsonElement stored, JsonArray entries)
    {
        var template = entries.First(entry => entry!["name"].Text() == TemplateEntry)!;
        if (stored.At("metadata").At("annotations").Text(ExcludedAnnotation) is { Length: > 0 } excluded)
            NamespaceSelectors.Exclude(template, excluded.Split(','));

        // Helm removes its caBundle when the source stops being "provided", while that certificate is still served.
        if (EntryOf(stored, GateEntry).At("clientConfig").Text("caBundle") is { } trusted)
            template["clientConfig"]!["caBundle"] ??= trusted;
    }
}
