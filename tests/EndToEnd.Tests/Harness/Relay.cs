using System.Net;
using System.Net.Sockets;

namespace PolicyGate.EndToEnd.Tests.Harness;

/// <summary>Passes TCP connections on to a port on loopback.</summary>
internal sealed class Relay : IDisposable
{
    private readonly TcpListener _listener;

    public Relay(IPEndPoint listen, int target, string host)
    {
        (Host, Port) = (host, listen.Port);
        _listener = new(listen);
        _listener.Start();
        _ = Accept(target);
    }

    /// <summary>The address by which its clients know it.</summary>
    public string Host { get; }

    public int Port { get; }

    public void Dispose() => _listener.Dispose();

    /// <summary>When either side fails or hangs up, both are closed.</summary>
    private static async Task Pass(TcpClient accepted, int target)
    {
        using var client = accepted;
        using var server = new TcpClient { NoDelay = true };
        client.NoDelay = true;
        await server.ConnectAsync(IPAddress.Loopback, target);
        var (near, far) = (client.GetStream(), server.GetStream());
        await Task.WhenAny(near.CopyToAsync(far), far.CopyToAsync(near));
    }

    /// <summary>It ends when the listener is disposed.</summary>
    private async Task Accept(int target)
    {
        while (true)
            _ = Pass(await _listener.AcceptTcpClientAsync(), target);
    }
}
