using System.Net;

namespace PolicyGate.EndToEnd.Tests.Harness;

/// <summary>The cluster of scripts/with-node, within which this process runs. That script removes it.</summary>
internal sealed class NodeControlPlane(string address) : ControlPlane, INode
{
    /// <summary>The node's address. Null outside that script, where KUBECONFIG is not a test cluster's.</summary>
    public static string? Address => Environment.GetEnvironmentVariable("POLICYGATE_NODE");

    public string Busybox => "localhost/busybox:1";

    public override (int Port, string Url) ReservePort()
    {
        var port = Ports.Free();
        return (port, $"https://127.0.0.1:{port}");
    }

    public async Task LoadImage(string archive) => (await Shell.Run("load-image", [archive])).Succeeds();

    public Task<Relay> Expose(int port) =>
        Task.FromResult(new Relay(new(IPAddress.Parse(address), Ports.Free()), port, address));

    protected override async Task Boot()
    {
        var given = Shell.With("KUBECONFIG", Environment.GetEnvironmentVariable("KUBECONFIG")!);
        var flattened = await given.Run(Programs.Find("kubectl")!, Shell.Words("config view --flatten"));
        Scratch.Write("admin.yaml", flattened.Succeeds().Output);
    }
}
