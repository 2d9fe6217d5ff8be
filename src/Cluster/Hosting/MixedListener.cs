using System.Net.Security;
using System.Security.Authentication;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;

namespace PolicyGate.Cluster.Hosting;

internal static class MixedListener
{
    public const int MostFromOneAddress = 128;

    private const int MostConnections = 1000;
    private const byte TlsHandshake = 0x16;
    private static readonly TimeSpan FirstByte = TimeSpan.FromSeconds(10);

    /// <summary>
    /// Takes TLS and plain HTTP on one port, so that the server which makes the certificates can be probed before there
    /// are any. A route that takes credentials must demand TLS itself.
    /// </summary>
    public static void UseTlsOrPlain(this ListenOptions listen)
    {
        ConnectionDelegate? plain = null;
        var limit = new ConcurrencyLimit(MostConnections, MostFromOneAddress);
        listen.Protocols = HttpProtocols.Http1;
        listen.Use(secure =>
            async connection =>
            {
                // One caller's idle connections must not shut the probes out.
                using var place = limit.TryEnter((connection.RemoteEndPoint as IPEndPoint)?.Address ?? IPAddress.None);
                if (place is null)
                    return;

                using var timeLimit = new CancellationTokenSource(FirstByte);
                bool isTls;
                try
                {
                    var buffer = (await connection.Transport.Input.ReadAsync(timeLimit.Token)).Buffer;
                    isTls = buffer.FirstSpan is [TlsHandshake, ..];
                    connection.Transport.Input.AdvanceTo(buffer.Start);
                }
                catch (Exception error) when (error is OperationCanceledException or IOException)
                {
                    return;
                }

                await (isTls ? secure : plain!)(connection);
            }
        );
        listen.UseHttps(
            new TlsHandshakeCallbackOptions
            {
                OnConnection = _ =>
                    new(
                        new SslServerAuthenticationOptions
                        {
                            ServerCertificateContext =
                                listen.ApplicationServices.GetRequiredService<ServingCertificate>().Current
                                ?? throw new AuthenticationException("There is no serving certificate yet."),
                        }
                    ),
            }
        );
        listen.Use(http => plain = http);
    }
}
