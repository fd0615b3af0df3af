//! What a column can hold, and the headings by which school systems and languages say so.

use std::{collections::HashMap, str::FromStr, sync::LazyLock};

use encoding_rs::{Encoding, WINDOWS_1250, WINDOWS_1251, WINDOWS_1253, WINDOWS_1254, WINDOWS_1257};
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use crate::identity::tamed;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Column {
    Username,
    FirstName,
    /// Such as "van der", which Dutch systems keep apart.
    NamePrefix,
    LastName,
    SecondLastName,
    /// A whole name; or, beside only a first or a last name, the other half.
    Name,
    Email,
    /// It only tells apart two people of one name.
    Id,
    Role,
    Groups,
    LastDay,
    Ignore,
}

impl Column {
    /// Each with the word that chooses it, and its label on the page.
    pub(crate) const ALL: [(Self, &str, &str); 12] = [
        (Self::Ignore, "ignore", "Not read"),
        (Self::Username, "username", "Username"),
        (Self::Name, "name", "Name"),
        (Self::FirstName, "first-name", "First name"),
        (Self::LastName, "last-name", "Last name"),
        (Self::NamePrefix, "name-prefix", "Before the last name, such as van"),
        (Self::SecondLastName, "second-last-name", "Second last name"),
        (Self::Email, "email", "Email"),
        (Self::Id, "id", "Student number"),
        (Self::Role, "role", "Role"),
        (Self::Groups, "groups", "Groups"),
        (Self::LastDay, "last-day", "Last day"),
    ];

    pub(super) const NAME_PARTS: [Self; 5] =
        [Self::Name, Self::FirstName, Self::NamePrefix, Self::LastName, Self::SecondLastName];

    pub(super) fn headed(heading: &str) -> Option<Self> {
        static KNOWN: LazyLock<HashMap<String, Column>> = LazyLock::new(|| {
            let last_names = OTHER_CODE_PAGES.map(|(_, words)| (Column::LastName, words));
            let lists = [ENGLISH.as_slice(), &TRANSLATED, &last_names].concat().into_iter();
            lists.flat_map(|(column, words)| keys(words).map(move |key| (key, column))).collect()
        });
        KNOWN.get(&key(heading)).copied()
    }
}

/// A person's word on what one column holds, written `Vorname=first-name` or `3=ignore`.
#[derive(Clone, Debug)]
pub(crate) struct ColumnChoice {
    /// Its heading, or its number from 1.
    pub(super) which: String,
    pub(super) holds: Column,
}

impl FromStr for ColumnChoice {
    type Err = String;

    fn from_str(typed: &str) -> Result<Self, String> {
        let choice = typed.rsplit_once('=').and_then(|(which, word)| {
            let (holds, ..) = Column::ALL.into_iter().find(|(_, it, _)| key(it) == key(word))?;
            Some(Self { which: which.trim().into(), holds })
        });
        choice.ok_or_else(|| {
            format!(
                "“{}” does not say what a column holds. Write its heading or number, then = and one of: {}.",
                tamed(typed, 80),
                Column::ALL.map(|(_, word, _)| word).join(", ")
            )
        })
    }
}

/// The form in which two headings are the same: without case, accents, spaces or punctuation.
pub(super) fn key(text: &str) -> String {
    let letters = text.nfkd().filter(|c| c.is_alphanumeric() && !is_combining_mark(*c));
    letters.take(100).collect::<String>().to_lowercase()
}

pub(super) fn keys(list: &str) -> impl Iterator<Item = String> {
    list.split(',').map(key)
}

/// Whether the heading is one of Postern's own, rather than perhaps a school system's.
pub(super) fn is_english(heading: &str) -> bool {
    let heading = key(heading);
    ENGLISH.iter().any(|(_, words)| keys(words).any(|known| known == heading))
}

const ENGLISH: [(Column, &str); 9] = [
    (
        Column::Username,
        "username, user, login, login name, account, user id, SIS Login ID, login id",
    ),
    (Column::FirstName, "first name, given name, forename"),
    // Untis calls it `longName`.
    (Column::LastName, "last name, surname, family name, longName"),
    (Column::Name, "name, full name, student, student name, pupil name, LastFirst, display name"),
    (Column::Email, "email, email address, mail, student email, address.email"),
    (
        Column::Id,
        "id, id number, student id, student number, SIS User ID, unique user id, Import-ID, externKey",
    ),
    (Column::Role, "role"),
    (Column::Groups, "group, groups"),
    (Column::LastDay, "expires, expiry, until, last day"),
];

const TRANSLATED: [(Column, &str); 11] = [
    (
        Column::Username,
        "Benutzername, Benutzer, Anmeldename, nom d'utilisateur, identifiant de connexion, \
        gebruikersnaam, inlognaam, nombre de usuario, usuario, nome utente, nome de utilizador, \
        nome de usuário, användarnamn, brugernavn, brukernavn, käyttäjätunnus, nazwa użytkownika, \
        uživatelské jméno, felhasználónév, kullanıcı adı, логин",
    ),
    (
        Column::FirstName,
        "Vorname, Rufname, prénom, prénoms, voornaam, roepnaam, nombres, nombre de pila, \
        primeiro nome, nome próprio, förnamn, fornavn, etunimi, imię, křestní jméno, keresztnév, \
        utónév, prenume, eesnimi, vārds, vardas, adı, ad, имя, ім'я, όνομα",
    ),
    (Column::NamePrefix, "tussenvoegsel, tussenvoegsels, voorvoegsel, voorvoegsels"),
    (
        Column::LastName,
        "Nachname, Familienname, Zuname, Langname, nom de famille, achternaam, familienaam, \
        apellido, apellidos, primer apellido, apellido 1, apellido paterno, cognoms, cognome, \
        apelido, apelidos, sobrenome, efternamn, efternavn, etternavn, sukunimi",
    ),
    (Column::SecondLastName, "segundo apellido, apellido 2, apellido materno"),
    (
        Column::Name,
        "Schüler, Schüler/in, Schülername, vollständiger Name, nom, nom complet, élève, élèves, \
        nom et prénom, nom prénom, naam, volledige naam, leerling, nombre, nombre completo, \
        nombre y apellidos, apellidos y nombre, alumno, alumno/a, estudiante, nome, nome completo, \
        nome e cognome, cognome e nome, alunno, studente, aluno, namn, navn, elev, nimi, oppilas, \
        imię i nazwisko, uczeń, jméno, meno, név, nume, ime, adı soyadı, ФИО, ονοματεπώνυμο",
    ),
    (
        Column::Email,
        "E-Mail-Adresse, adresse e-mail, adresse de courriel, courriel, e-mailadres, correo, \
        correo electrónico, dirección de correo, indirizzo email, endereço de email, e-post, \
        e-postadress, sähköposti, adres e-mail",
    ),
    (
        Column::Id,
        "Schülernummer, Matrikelnummer, ID-Nummer, numéro d'identification, INE, stamnummer, \
        leerlingnummer, número de ID, matricola, elevnummer",
    ),
    (Column::Role, "Rolle, rol, ruolo, roll, rooli, rola"),
    (
        Column::Groups,
        "Gruppe, Gruppen, groupe, groupes, groep, groepen, grupo, grupos, gruppo, gruppi, grupp, \
        ryhmä, grupa",
    ),
    (
        Column::LastDay,
        "letzter Tag, gültig bis, Ablaufdatum, dernier jour, date d'expiration, laatste dag, \
        geldig tot, último día, ultimo giorno, sista dag, sidste dag, siste dag, ostatni dzień",
    ),
];

/// The headings of a last name where Excel's plain "CSV" is not in Windows-1252. They are the only
/// sign of which code page a file is in.
pub(super) static OTHER_CODE_PAGES: [(&Encoding, &str); 5] = [
    (
        WINDOWS_1250,
        "nazwisko, příjmení, priezvisko, vezetéknév, családnév, prezime, priimek, nume de familie",
    ),
    (WINDOWS_1251, "фамилия, прізвище"),
    (WINDOWS_1253, "επώνυμο"),
    (WINDOWS_1254, "soyadı, soyad"),
    (WINDOWS_1257, "perekonnanimi, uzvārds, pavardė"),
];
