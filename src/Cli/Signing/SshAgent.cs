using System.Net.Sockets;
using System.Security.Cryptography;
using PolicyGate.Cli.Shell;

namespace PolicyGate.Cli.Signing;

/// <summary>A public key in an agent.</summary>
/// <param name="Blob">The key as SSH encodes it, by which the agent knows it.</param>
/// <param name="Type">Such as ssh-ed25519.</param>
/// <param name="Material">The first field after the type. For Ed25519 that is the whole key.</param>
internal sealed record SshIdentity(byte[] Blob, string Type, byte[] Material)
{
    /// <summary>As <c>ssh-add -l</c> prints it.</summary>
    public string Fingerprint => "SHA256:" + Convert.ToBase64String(SHA256.HashData(Blob)).TrimEnd('=');
}

/// <summary>The two calls of the SSH agent protocol that signing needs, to the agent at $SSH_AUTH_SOCK.</summary>
internal static class SshAgent
{
    public const string Name = "the SSH agent";

    private const string SocketVariable = "SSH_AUTH_SOCK";

    /// <summary>OpenSSH's agent hangs up on a longer message, and gives no reason.</summary>
    private const int LongestMessage = 256 << 10;

    private const byte RequestIdentities = 11;
    private const byte IdentitiesAnswer = 12;
    private const byte SignRequest = 13;
    private const byte SignResponse = 14;

    public static List<SshIdentity> List() =>
        Call([RequestIdentities], IdentitiesAnswer, ReadIdentities)
        ?? throw new UsageException($"{Name} refused to list its keys; unlock it");

    public static byte[] Sign(SshIdentity identity, byte[] message)
    {
        byte[] request =
        [
            SignRequest,
            .. SshFields.String(identity.Blob),
            .. SshFields.String(message),
            .. SshFields.Number(0),
        ];
        if (request.Length > LongestMessage)
        {
            throw new UsageException(
                $"there are {message.Length} bytes to sign, and an SSH agent takes at most {LongestMessage >> 10} KiB; "
                    + "sign this with a key in a file or behind exec:PROGRAM"
            );
        }

        return Call(request, SignResponse, ReadSignature)
            ?? throw new UsageException(
                $"{Name} refused to sign with {identity.Fingerprint}: "
                    + "its use was not confirmed, it is restricted to certain hosts, or the agent has been locked"
            );
    }

    private static List<SshIdentity> ReadIdentities(SshFields answer)
    {
        List<SshIdentity> identities = [];
        for (var left = answer.ReadNumber(); left > 0; left--)
        {
            var (blob, _) = (answer.ReadString(), answer.ReadString());
            var key = new SshFields(blob);
            identities.Add(new(blob, key.ReadText(), key.ReadString()));
        }

        return identities;
    }

    private static byte[] ReadSignature(SshFields answer)
    {
        var signature = new SshFields(answer.ReadString());
        signature.ReadText();
        return signature.ReadString();
    }

    /// <summary>Null if the agent refuses, which agents do with several kinds of message.</summary>
    private static T? Call<T>(byte[] request, byte expected, Func<SshFields, T> read)
        where T : class
    {
        var path = Environment.GetEnvironmentVariable(SocketVariable) is { Length: > 0 } set
            ? set
            : throw new UsageException($"there is no SSH agent: ${SocketVariable} is not set");
        using var deadline = new CancellationTokenSource(ExternalKey.Timeout);
        try
        {
            var answer = new SshFields(ExchangeAsync(path, request, deadline.Token).GetAwaiter().GetResult());
            return answer.ReadByte() == expected ? read(answer) : null;
        }
        catch (OperationCanceledException)
        {
            throw ExternalKey.TimedOut(Name);
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            throw new UsageException($"no SSH agent listens at {path}; start one, or correct ${SocketVariable}");
        }
        catch (IOException)
        {
            throw new UsageException($"{Name} hung up on a message of {request.Length} bytes");
        }
        catch (InvalidDataException error)
        {
            throw new UsageException($"the answer from {path} is not an SSH agent's: {error.Message}");
        }
    }

    private static async Task<byte[]> ExchangeAsync(string path, byte[] request, CancellationToken cancel)
    {
        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        await socket.ConnectAsync(new UnixDomainSocketEndPoint(path), cancel);
        await using var stream = new NetworkStream(socket);
        await stream.WriteAsync(SshFields.String(request), cancel);

        var header = new byte[sizeof(uint)];
        await stream.ReadExactlyAsync(header, cancel);
        var length = new SshFields(header).ReadNumber();
        var answer = length <= LongestMessage ? new byte[length] : throw new InvalidDataException("it is too long");
        await stream.ReadExactlyAsync(answer, cancel);
        return answer;
    }
}
