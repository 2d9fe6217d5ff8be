using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace PolicyGate.EndToEnd.Tests.Harness;

/// <summary>An HTTP proxy on loopback that tunnels every CONNECT to one loopback port.</summary>
internal sealed class LocalProxy : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);

    public LocalProxy(int port)
    {
        _listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
                _ = Tunnel(await _listener.AcceptTcpClientAsync(), port);
        });
    }

    public string Url => $"http://{_listener.LocalEndpoint}";

    /// <summary>The first line of each request.</summary>
    public ConcurrentQueue<string?> Requests { get; } = [];

    public void Dispose() => _listener.Dispose();

    private async Task Tunnel(TcpClient client, int port)
    {
        using var near = client;
        using var far = new TcpClient();
        using var head = new StreamReader(near.GetStream());
        Requests.Enqueue(await head.ReadLineAsync());
        while (await head.ReadLineAsync() is { Length: > 0 }) { }

        await far.ConnectAsync(IPAddress.Loopback, port);
        await near.GetStream().WriteAsync("HTTP/1.1 200 OK\r\n\r\n"u8.ToArray());
        await Task.WhenAny(near.GetStream().CopyToAsync(far.GetStream()), far.GetStream().CopyToAsync(near.GetStream()));
    }
}
