/// Declares an enum whose members have a stable code, used in JSON and in the store, and a label in each language.
///
/// Each member reads `Name = ("code", "English", "中文")`.
#[macro_export]
macro_rules! coded_enum {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $member:ident = ($code:literal, $en:literal, $zh:literal),)+ }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
        pub enum $name {
            $($(#[$doc])* #[serde(rename = $code)] $member,)+
        }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$member),+];

            pub fn code(self) -> &'static str {
                match self { $(Self::$member => $code,)+ }
            }

            pub fn label(self, lang: $crate::text::Lang) -> &'static str {
                match self { $(Self::$member => lang.pick($en, $zh),)+ }
            }

            pub fn text(self) -> $crate::text::Text {
                $crate::text::Text::new(self.label($crate::text::Lang::En), self.label($crate::text::Lang::Zh))
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.code())
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::text::Text;

            fn from_str(code: &str) -> Result<Self, Self::Err> {
                Self::ALL.iter().copied().find(|member| member.code().eq_ignore_ascii_case(code.trim())).ok_or_else(|| {
                    let known = [$($code),+].join(", ");
                    $crate::text!("{code:?} is not one of {known}", "{code:?} 不是 {known} 之一")
                })
            }
        }
    };
}

/// Makes a type travel in JSON as the string that its `Display` writes and its `FromStr` reads.
macro_rules! json_string {
    ($name:ty) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use json_string;
