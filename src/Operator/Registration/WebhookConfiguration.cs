namespace PolicyGate.Operator.Registration;

/// <summary>
/// The chart's ValidatingWebhookConfiguration. Helm owns the object, so uninstalling removes it. The operator writes
/// only what the chart leaves out: each caBundle, and the entries made from the chart's template.
/// </summary>
internal sealed class WebhookConfiguration(Home home, ILogger<WebhookConfiguration> log)
{
    public const string TemplateEntry = "template.policygate.dev";
    public const string GateEntry = "gate.policygate.dev";
    public const string RecordEntry = "record.policygate.dev";

    public static readonly ApiResource Resource = new(
        "admissionregistration.k8s.io/v1",
        "validatingwebhookconfigurations"
    );

    public WatchedObject Watch { get; } = new(home.Client, Resource, ResourceId.None, Installation.Registration, log);

    public static JsonElement EntryOf(JsonElement configuration, string name) =>
        configuration.At("webhooks").Items().FirstOrDefault(entry => entry.Text("name") == name);

    public Task<JsonElement> ReadAsync(CancellationToken cancel) =>
        home.Client.FindAsync(Resource.Path(name: Installation.Registration), cancel);

    /// <summary>Changes the entries, and writes them if they then differ from those read.</summary>
    public async Task EditAsync(JsonElement stored, Action<JsonArray> edit, CancellationToken cancel)
    {
        var body = stored.ToNode()!.AsObject();
        edit(body["webhooks"]!.AsArray());
        if (JsonElement.DeepEquals(body.ToElement(), stored))
            return;
        await home.Client.SaveAsync(Resource, ResourceId.None, Installation.Registration, stored, body, cancel);
    }
}
