using System.Security.Cryptography;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Harness;

/// <summary>etcd, kube-apiserver and kube-controller-manager as processes on loopback.</summary>
internal sealed class LocalControlPlane : ControlPlane
{
    public static readonly string[] Servers = ["etcd", "kube-apiserver", "kube-controller-manager"];

    private readonly int _apiPort = Ports.Free();
    private readonly string _etcdUrl = $"http://127.0.0.1:{Ports.Free()}";
    private readonly Dictionary<string, Daemon> _daemons = [];
    private bool _isLegacy;

    public override (int Port, string Url) ReservePort()
    {
        var port = Ports.Free();
        return (port, $"https://127.0.0.1:{port}");
    }

    public async Task RestartApiServer()
    {
        _daemons["kube-apiserver"].Dispose();
        await StartApiServer();
    }

    /// <summary>Makes etcd forget its history, so that no watch can resume from an earlier version.</summary>
    public async Task Compact()
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        async Task<JsonElement> Call(string route, string body) =>
            JsonElement.Parse(
                await (await http.PostAsync($"{_etcdUrl}/v3/kv/{route}", new StringContent(body)))
                    .EnsureSuccessStatusCode()
                    .Content.ReadAsStringAsync()
            );
        await Call(
            "compaction",
            $$"""{"revision": {{(await Call("range", """{"key": "AA=="}""")).At("header").Text("revision")}}}"""
        );
    }

    public override ValueTask DisposeAsync()
    {
        foreach (var daemon in _daemons.Values)
            daemon.Dispose();
        return base.DisposeAsync();
    }

    protected override async Task Boot()
    {
        using var accounts = RSA.Create(2048);
        Scratch.Write("accounts.key", accounts.ExportRSAPrivateKeyPem());
        Scratch.Write("ca.crt", TestAuthority.Shared.Pem);
        TestAuthority.Shared.Issue(Scratch, "apiserver");
        Scratch.Write(
            "tokens.csv",
            $"{WriteKubeconfig("admin")},admin,admin,system:masters\n{WriteKubeconfig("manager")},system:kube-controller-manager,manager\n"
        );
        _isLegacy = (await Shell.Run(Programs.Find("kube-apiserver")!, ["--version"])).Output.Contains(
            "v1.20.",
            StringComparison.Ordinal
        );

        Start(
            "etcd",
            $"--data-dir etcd --listen-client-urls {_etcdUrl} --advertise-client-urls {_etcdUrl} --listen-peer-urls http://127.0.0.1:{Ports.Free()}"
        );
        await StartApiServer();
        Start(
            "kube-controller-manager",
            $"""
            --kubeconfig manager.yaml --use-service-account-credentials --service-account-private-key-file accounts.key --root-ca-file ca.crt
            --leader-elect=false --secure-port 0 --kube-api-qps 200 --kube-api-burst 400 {(_isLegacy ? "--port 0" : "")}
            """
        );
    }

    private async Task StartApiServer()
    {
        Start(
            "kube-apiserver",
            $"""
            --etcd-servers {_etcdUrl} --bind-address 127.0.0.1 --advertise-address 127.0.0.1 --secure-port {_apiPort} --endpoint-reconciler-type none
            --tls-cert-file apiserver.crt --tls-private-key-file apiserver.key --token-auth-file tokens.csv --authorization-mode RBAC --allow-privileged
            --service-account-key-file accounts.key --service-account-signing-key-file accounts.key --service-account-issuer https://kubernetes.default.svc
            --service-cluster-ip-range 10.96.0.0/16 {(_isLegacy ? "--feature-gates EphemeralContainers=true" : "")}
            """
        );
        await Wait.Until(
            async () => (await Kubectl("get --raw /readyz")).Exit == 0,
            () => _daemons["kube-apiserver"].Log
        );
    }

    private void Start(string program, string arguments) =>
        _daemons[program] = new(Shell, Programs.Find(program)!, Shell.Words(arguments.ReplaceLineEndings(" ")));

    private string WriteKubeconfig(string name)
    {
        var token = RandomNumberGenerator.GetHexString(32);
        Scratch.Write(
            name + ".yaml",
            Kubeconfigs.For($"https://127.0.0.1:{_apiPort}", TestAuthority.Shared.Pem, token)
        );
        return token;
    }
}
