using System.Runtime.CompilerServices;
using System.Security.Cryptography;

namespace DscRouter.Routing.Topology;

/// <summary>
/// Deterministic authenticated encryption in the manner of SIV, RFC 5297: a tag over the text is also the nonce that the text is
/// encrypted with. A box is the tag and then the text. Peers keep pseudonyms for years, so none of this may ever change.
/// </summary>
internal sealed class PseudonymKey
{
    public const int TagLength = 10;
    public const int ContextLength = Block - 1;
    public const int LongestBox = 160;

    private const int Block = 16;
    private const int KeyLength = 32;

    [ThreadStatic]
    private static ConditionalWeakTable<PseudonymKey, Ciphers>? _threadCiphers;

    private readonly byte[] _keys = new byte[2 * KeyLength];

    public PseudonymKey(ReadOnlySpan<byte> secret) => HKDF.DeriveKey(HashAlgorithmName.SHA256, secret, _keys, [], "dsc pseudonyms 1"u8);

    private Ciphers OfThisThread => (_threadCiphers ??= []).GetValue(this, static key => new Ciphers(key._keys));

    /// <summary>Fills in the tag of a box, and encrypts its text.</summary>
    /// <param name="context">What the box is good for. It is needed again to open it.</param>
    public void Seal(Span<byte> box, ReadOnlySpan<byte> context)
    {
        var ciphers = OfThisThread;
        ciphers.Tag(box[TagLength..], context).CopyTo(box);
        ciphers.Mask(box[TagLength..], box[..TagLength]);
    }

    /// <summary>Decrypts the text of a box that this key has sealed, and leaves any other as it is.</summary>
    public bool TryOpen(Span<byte> box, ReadOnlySpan<byte> context)
    {
        var ciphers = OfThisThread;
        ciphers.Mask(box[TagLength..], box[..TagLength]);
        if (CryptographicOperations.FixedTimeEquals(ciphers.Tag(box[TagLength..], context), box[..TagLength]))
        {
            return true;
        }

        ciphers.Mask(box[TagLength..], box[..TagLength]);
        return false;
    }

    // The one-shot methods of Aes would set up a cipher for each call.
    private sealed class Ciphers(byte[] keys)
    {
        private readonly ICryptoTransform _tagger = BlockCipher(keys[..KeyLength]);
        private readonly ICryptoTransform _masker = BlockCipher(keys[KeyLength..]);
        private readonly byte[] _input = new byte[LongestBox];
        private readonly byte[] _output = new byte[LongestBox];

        // CBC-MAC, which is sound for texts of several lengths when the length comes first.
        public ReadOnlySpan<byte> Tag(ReadOnlySpan<byte> text, ReadOnlySpan<byte> context)
        {
            _input[0] = (byte)text.Length;
            context.CopyTo(_input.AsSpan(1, ContextLength));
            _tagger.TransformBlock(_input, 0, Block, _output, 0);
            for (var start = 0; start < text.Length; start += Block)
            {
                _output.AsSpan(0, Block).CopyTo(_input);
                Mix(_input.AsSpan(0, Math.Min(Block, text.Length - start)), text[start..]);
                _tagger.TransformBlock(_input, 0, Block, _output, 0);
            }

            return _output.AsSpan(0, TagLength);
        }

        // Counter mode.
        public void Mask(Span<byte> text, ReadOnlySpan<byte> nonce)
        {
            var length = 0;
            for (; length < text.Length; length += Block)
            {
                var counter = _input.AsSpan(length, Block);
                counter.Clear();
                nonce.CopyTo(counter);
                counter[^1] = (byte)(length / Block);
            }

            _masker.TransformBlock(_input, 0, length, _output, 0);
            Mix(text, _output);
        }

        private static ICryptoTransform BlockCipher(byte[] key)
        {
            using var aes = Aes.Create();
            (aes.Key, aes.Mode, aes.Padding) = (key, CipherMode.ECB, PaddingMode.None);
            return aes.CreateEncryptor();
        }

        private static void Mix(Span<byte> target, ReadOnlySpan<byte> other)
        {
            for (var index = 0; index < target.Length; index++)
            {
                target[index] ^= other[index];
            }
        }
    }
}
