using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Text;
using PolicyGate.Cluster.Http;

namespace PolicyGate.EndToEnd.Tests.Harness;

/// <summary>One connection to a port on loopback, for sending what no HTTP client would.</summary>
internal sealed class RawCall(Socket socket, Stream stream) : IDisposable
{
    /// <summary>The status of a call that ended with no answer.</summary>
    public const int HungUp = 0;

    /// <summary>It only ends a run that has already failed.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(90);

    private readonly StreamReader _answers = new(stream);

    /// <param name="port">The server's.</param>
    /// <param name="authority">The CA to trust. Without one it is plain TCP.</param>
    /// <param name="from">Another loopback address to call from.</param>
    public static async Task<RawCall> Open(int port, string? authority, IPAddress? from = null)
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        socket.Bind(new IPEndPoint(from ?? IPAddress.Loopback, 0));
        await socket.ConnectAsync(IPAddress.Loopback, port);
        if (authority is null)
            return new(socket, new NetworkStream(socket));
        var tls = new SslStream(new NetworkStream(socket));
        await tls.AuthenticateAsClientAsync(
            new SslClientAuthenticationOptions
            {
                TargetHost = "127.0.0.1",
                CertificateChainPolicy = OutboundHttp.Trusting(authority),
            }
        );
        return new(socket, tls);
    }

    /// <summary>If the server has hung up, the status says so.</summary>
    public async Task Send(string text)
    {
        try
        {
            await stream.WriteAsync(Encoding.UTF8.GetBytes(text)).AsTask().WaitAsync(Patience);
        }
        catch (IOException)
        {
            // A refusal may come before the whole request has gone.
        }
    }

    public void StopSending() => socket.Shutdown(SocketShutdown.Send);

    /// <summary>The status of the next answer.</summary>
    public async Task<int> Status()
    {
        try
        {
            while (await _answers.ReadLineAsync().WaitAsync(Patience) is { } line)
            {
                if (line.Split(' ') is ["HTTP/1.1", var status, ..])
                    return int.Parse(status, System.Globalization.CultureInfo.InvariantCulture);
            }
        }
        catch (IOException)
        {
            // A reset is one way to hang up.
        }

        return HungUp;
    }

    public void Dispose()
    {
        socket.Dispose();
        _answers.Dispose();
    }
}
