//! Refuses a processor that lacks instructions which the queries were compiled to use.

/// Defines both sides from one list, since each macro of the standard library takes only a literal.
macro_rules! known_features {
    ($detected:ident: $($feature:tt)*) => {
        /// Each instruction set, and whether the crate that says this is compiled to use it.
        #[macro_export]
        macro_rules! features {
            () => { &[$(($feature, cfg!(target_feature = $feature))),*] };
        }

        fn has(feature: &str) -> bool {
            match feature {
                $($feature => std::arch::$detected!($feature),)*
                _ => true,
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
known_features!(is_x86_feature_detected:
    "sse3" "ssse3" "sse4.1" "sse4.2" "sse4a" "popcnt" "lzcnt" "movbe" "bmi1" "bmi2" "tbm" "adx" "f16c" "fma" "gfni"
    "cmpxchg16b" "pclmulqdq" "vpclmulqdq" "avx" "avx2" "avxvnni" "avxifma" "avx512f" "avx512bw" "avx512cd" "avx512dq"
    "avx512vl" "avx512ifma" "avx512vbmi" "avx512vbmi2" "avx512vnni" "avx512bitalg" "avx512vpopcntdq" "avx512bf16"
    "avx512fp16" "avx512vp2intersect"
);
#[cfg(target_arch = "aarch64")]
known_features!(is_aarch64_feature_detected: "lse" "rcpc" "rdm" "crc" "fp16" "dotprod" "i8mm" "bf16" "sha3" "sve" "sve2");
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
known_features!(none:);

pub fn check(features: &[(&str, bool)]) -> Result<(), String> {
    let lacking: Vec<&str> =
        features.iter().filter(|(name, used)| *used && !has(name)).map(|(name, _)| *name).collect();
    if lacking.is_empty() {
        return Ok(());
    }
    let lacking = lacking.join(", ");
    Err(format!(
        "this program was built for another processor; this one lacks {lacking}. Ask for one built without --target-cpu"
    ))
}
