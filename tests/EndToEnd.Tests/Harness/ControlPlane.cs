using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.EndToEnd.Tests.Harness;

/// <summary>A real Kubernetes API server with its controllers. Only an <see cref="INode"/> runs pods.</summary>
internal abstract class ControlPlane : IAsyncDisposable
{
    public Scratch Scratch { get; } = new();

    /// <summary>A cluster admin's.</summary>
    public string Kubeconfig => Scratch["admin.yaml"];

    public Shell Shell => Scratch.Shell.With("KUBECONFIG", Kubeconfig).With("KUBECACHEDIR", Scratch["cache"]);

    public int MinorVersion { get; private set; }

    /// <summary>
    /// K3s where Docker answers, and otherwise local programs. Null, outside CI, where neither can be had.
    /// </summary>
    /// <param name="withDocker">False asks for local programs only.</param>
    public static async Task<ControlPlane?> Start(bool withDocker = true)
    {
        ControlPlane? plane =
            Programs.Find("kubectl") is null ? null
            : withDocker && await K3sControlPlane.DockerAnswers() ? new K3sControlPlane()
            : LocalControlPlane.Servers.All(program => Programs.Find(program) is not null) ? new LocalControlPlane()
            : null;
        return Programs.Suffices(plane is not null, Missing) ? await Start(plane!) : null;
    }

    public static async Task<T> Start<T>(T plane)
        where T : ControlPlane
    {
        try
        {
            await plane.Boot();
            await Wait.Until(async () => (await plane.Kubectl("get serviceaccount default")).Exit == 0);
            var minor = (await plane.Kubectl("get --raw /version")).Json.Text("minor")!;
            plane.MinorVersion = int.Parse(minor.TrimEnd('+'), System.Globalization.CultureInfo.InvariantCulture);
            return plane;
        }
        catch
        {
            await plane.DisposeAsync();
            throw;
        }
    }

    public static string Missing =>
        "No cluster: these tests need kubectl, and either Docker or KUBEBUILDER_ASSETS (see scripts/install-cluster-tools).";

    public Task<Outcome> Kubectl(string line, string? input = null) =>
        Shell.Run(Programs.Find("kubectl")!, Shell.Words(line), input);

    public Task<Outcome> Apply(string options, params IEnumerable<JsonObject> objects) =>
        Kubectl($"apply -f - {options}", YamlWriter.Write(objects));

    /// <summary>An element that does not exist, if the object does not.</summary>
    public async Task<JsonElement> Get(string what) =>
        (await Kubectl($"get {what} -o json --ignore-not-found")).Succeeds() is { Output: not "" } found
            ? found.Json
            : default;

    /// <summary>Does what Kubernetes 1.20 leaves to the admin.</summary>
    public async Task LabelWithName(string space)
    {
        if (MinorVersion < 21)
            (await Kubectl($"label namespace {space} kubernetes.io/metadata.name={space} --overwrite")).Succeeds();
    }

    /// <summary>A port on this machine's loopback, and the URL at which the API server reaches it.</summary>
    public abstract (int Port, string Url) ReservePort();

    public virtual ValueTask DisposeAsync()
    {
        Scratch.Dispose();
        return ValueTask.CompletedTask;
    }

    protected abstract Task Boot();
}
