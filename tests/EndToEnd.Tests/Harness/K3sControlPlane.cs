using System.Net;
using DotNet.Testcontainers.Configurations;
using Testcontainers.K3s;

namespace PolicyGate.EndToEnd.Tests.Harness;

internal sealed class K3sControlPlane(bool runsPods = false) : ControlPlane, INode
{
    private const string Image = "rancher/k3s:v1.33.4-k3s1";

    /// <summary>
    /// Testcontainers forwards the host's ports once, before the first container starts, so they are reserved then.
    /// </summary>
    private static readonly int[] Forwarded = [.. Enumerable.Range(0, 32).Select(_ => Ports.Free())];
    private static readonly Lazy<Task> Forwarding = new(() =>
        TestcontainersSettings.ExposeHostPortsAsync(Forwarded.Select(port => (ushort)port))
    );
    private static int _portsTaken;

    private K3sContainer? _container;

    public string Busybox => "busybox:1";

    public static async Task<bool> DockerAnswers() =>
        Programs.Find("docker") is { } docker && (await new Shell(".").Run(docker, ["info"])).Exit == 0;

    public override (int Port, string Url) ReservePort()
    {
        var port = Forwarded[Interlocked.Increment(ref _portsTaken) - 1];
        return (port, $"https://{TestAuthority.ContainerHost}:{port}");
    }

    public async Task LoadImage(string archive)
    {
        await _container!.CopyAsync(await File.ReadAllBytesAsync(archive), "/tmp/image.tar");
        await Exec("ctr --namespace k8s.io images import /tmp/image.tar");
    }

    /// <summary>Pods do not have the container's hosts file, so they get the address from it.</summary>
    public async Task<Relay> Expose(int port)
    {
        var entry = await Exec($"grep {TestAuthority.ContainerHost} /etc/hosts");
        return new(new(IPAddress.Loopback, ReservePort().Port), port, entry.Split()[0]);
    }

    public override async ValueTask DisposeAsync()
    {
        if (_container is not null)
            await _container.DisposeAsync();
        await base.DisposeAsync();
    }

    protected override async Task Boot()
    {
        await Forwarding.Value;

        // With no agent no pod runs, as on the local control plane.
        string[] options = runsPods ? [] : ["--disable-agent", "--egress-selector-mode=disabled"];
        _container = new K3sBuilder(Image).WithCommand([.. options, "--disable=metrics-server"]).Build();
        await _container.StartAsync();
        Scratch.Write("admin.yaml", await _container.GetKubeconfigAsync());
    }

    private async Task<string> Exec(string line)
    {
        var result = await _container!.ExecAsync(Shell.Words(line));
        Assert.True(result.ExitCode == 0, $"{line}: {result.Stderr}");
        return result.Stdout;
    }
}
